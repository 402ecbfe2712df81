import { addTo } from "../../core/lists.js";
import type { Binding } from "../../model/source/code.js";
import { Lookup } from "../plan/lookup.js";
import type { Kind, ObjectOf, Schema, SchemaObject } from "../schema/objects.js";

export interface SourceServer {
  defaultSchema: string;
  version: number;
  currentUser: string;
}

/** The objects to write as models, and the exported constant of each object that has one. */
export class Inventory extends Lookup {
  readonly server: SourceServer;
  readonly bindings = new Map<string, Binding>();
  private readonly kinds = new Map<Kind, SchemaObject[]>();

  constructor(schema: Schema, server: SourceServer) {
    super(schema);
    this.server = server;
    for (const object of schema.values()) addTo(this.kinds, object.kind, object);
  }

  all<K extends Kind>(kind: K): ObjectOf<K>[] {
    return (this.kinds.get(kind) ?? []) as ObjectOf<K>[];
  }

  /** The `schema` option of an object. */
  schemaOption(schema: string | undefined): string | undefined {
    return schema === this.server.defaultSchema ? undefined : schema;
  }
}
