import { parentOf, relationId } from "../../schema/ids.js";
import type { Kind, ObjectOf, QualifiedName, Schema, SchemaObject } from "../../schema/objects.js";
import type { Binding } from "./code.js";

export interface SourceServer {
  defaultSchema: string;
  version: number;
  currentUser: string;
}

/** The objects to write, found by their owners, and the constant of each that has one. */
export class Inventory {
  readonly bindings = new Map<string, Binding>();
  private readonly parts = new Map<string, SchemaObject[]>();
  private readonly kinds = new Map<Kind, SchemaObject[]>();

  constructor(
    readonly schema: Schema,
    readonly server: SourceServer,
  ) {
    for (const object of schema.values()) {
      append(this.kinds, object.kind, object);
      const parent = parentOf(object);
      if (parent !== undefined) append(this.parts, parent, object);
    }
  }

  all<K extends Kind>(kind: K): ObjectOf<K>[] {
    return (this.kinds.get(kind) ?? []) as ObjectOf<K>[];
  }

  get<K extends Kind>(id: string, kind: K): ObjectOf<K> | undefined {
    const object = this.schema.get(id);
    return object?.kind === kind ? (object as ObjectOf<K>) : undefined;
  }

  partsOf<K extends Kind>(id: string, ...kinds: K[]): ObjectOf<K>[] {
    return (this.parts.get(id) ?? []).filter((part): part is ObjectOf<K> => kinds.includes(part.kind as K));
  }

  /** The tables that a table is a partition of, or inherits from. */
  parentsOf({ schema, name }: QualifiedName): QualifiedName[] {
    const id = relationId(schema, name);
    const [partition] = this.partsOf(id, "partition");
    return partition ? [partition.parent] : (this.get(id, "table")?.inherits ?? []);
  }

  /** The `schema` option of an object. */
  schemaOption(schema: string | undefined): string | undefined {
    return schema === this.server.defaultSchema ? undefined : schema;
  }
}

export function append<K, V>(lists: Map<K, V[]>, key: K, value: V): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}
