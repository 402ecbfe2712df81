import type { BaseObject, ObjectsById } from "../objects.js";

export interface DeclaredSchema<T extends BaseObject = BaseObject> {
  objects: ObjectsById<T>;
  /** By the id of each top-level object: the declaration that it came from, for error messages. */
  origins?: ReadonlyMap<string, string>;
}

/** Says what schema is wanted: models or snapshot files. */
export interface SchemaSource<T extends BaseObject = BaseObject> {
  /** Compiles or reads the whole schema. */
  read(): Promise<DeclaredSchema<T>>;
  /**
   * A hash that changes whenever the result of `read` does, and costs far less. A run with nothing to do can then skip
   * `read`. A source that has no such hash gives nothing.
   */
  checksum?(): string | undefined;
}
