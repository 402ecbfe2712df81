import { addTo } from "../../core/lists.js";
import { columnId, otherNamesOf, parentOf, partId, partitionId, relationId } from "../schema/ids.js";
import type {
  Column,
  Default,
  Kind,
  ObjectOf,
  Partition,
  QualifiedName,
  Schema,
  SchemaObject,
  Sequence,
  Table,
} from "../schema/objects.js";

export const tableOf = (part: { schema: string; table: string }): QualifiedName => ({
  schema: part.schema,
  name: part.table,
});

/** Whether the object belongs to a table or a view, which its `table` attribute names. */
export const isRelationPart = (object: SchemaObject): object is Extract<SchemaObject, { table: string }> =>
  "table" in object && typeof object.table === "string";

export const tableId = (table: QualifiedName): string => relationId(table.schema, table.name);

/**
 * The ids that an object occupies besides its own, such as a table's row type. A primary key also occupies
 * `primaryKey:<table id>`, since a table can have only one.
 */
export function occupiedNames(object: SchemaObject): string[] {
  const names = otherNamesOf(object);
  return object.kind === "key" && object.primary ? [...names, `primaryKey:${tableId(tableOf(object))}`] : names;
}

/** Finds objects in a schema by how they relate. */
export class Lookup {
  readonly objects: Schema;
  private parts: Map<string, SchemaObject[]> | undefined;
  private children: Map<string, QualifiedName[]> | undefined;
  private claims: Set<string> | undefined;

  constructor(objects: Schema) {
    this.objects = objects;
  }

  get<K extends Kind>(kind: K, id: string): ObjectOf<K> | undefined {
    const object = this.objects.get(id);
    return object?.kind === kind ? (object as ObjectOf<K>) : undefined;
  }

  /** Whether an object has this id, as its own or among its `occupiedNames`. */
  provides(id: string): boolean {
    if (this.objects.has(id)) return true;
    this.claims ??= new Set([...this.objects.values()].flatMap(occupiedNames));
    return this.claims.has(id);
  }

  table(name: QualifiedName): Table | undefined {
    return this.get("table", tableId(name));
  }

  /** The table whose row type has this id. */
  tableOfType(id: string): Table | undefined {
    return id.startsWith("type:") ? this.get("table", `relation:${id.slice("type:".length)}`) : undefined;
  }

  column(table: QualifiedName, name: string): Column | undefined {
    return this.get("column", columnId(table.schema, table.name, name));
  }

  defaultOf(column: Column): Default | undefined {
    return this.get("default", partId("default", column, column.name));
  }

  sequenceOf(column: Column): Sequence | undefined {
    return this.partsOf(tableOf(column), "sequence").find((sequence) => sequence.ownedBy?.column === column.name);
  }

  partsOf<K extends Kind>(table: QualifiedName, ...kinds: K[]): ObjectOf<K>[] {
    return this.partsById(tableId(table), ...kinds);
  }

  partsById<K extends Kind>(id: string, ...kinds: K[]): ObjectOf<K>[] {
    if (!this.parts) {
      this.parts = new Map();
      for (const object of this.objects.values()) {
        const parent = parentOf(object);
        if (parent) addTo(this.parts, parent, object);
      }
    }
    const parts = this.parts.get(id) ?? [];
    return parts.filter((part): part is ObjectOf<K> => kinds.includes(part.kind as K));
  }

  partition(table: QualifiedName): Partition | undefined {
    return this.get("partition", partitionId(table.schema, table.name));
  }

  /** The partitioned table that this table is attached to, or the tables that it inherits from. */
  parentsOf(table: QualifiedName): QualifiedName[] {
    const partition = this.partition(table);
    return partition ? [partition.parent] : (this.table(table)?.inherits ?? []);
  }

  /** Nearest first. */
  ancestorsOf(table: QualifiedName): QualifiedName[] {
    return this.parentsOf(table).flatMap((parent) => [parent, ...this.ancestorsOf(parent)]);
  }

  childrenOf(table: QualifiedName): QualifiedName[] {
    if (!this.children) {
      this.children = new Map();
      for (const object of this.objects.values()) {
        if (object.kind !== "partition" && object.kind !== "table") continue;
        const parents = object.kind === "partition" ? [object.parent] : (object.inherits ?? []);
        for (const parent of parents)
          addTo(this.children, tableId(parent), { schema: object.schema, name: object.name });
      }
    }
    return this.children.get(tableId(table)) ?? [];
  }

  /** The table itself, and its partitions and child tables at every level. */
  treeOf(table: QualifiedName): QualifiedName[] {
    return [table, ...this.childrenOf(table).flatMap((child) => this.treeOf(child))];
  }

  /** The tables that hold the rows of a partitioned table; for any other, that table itself. */
  leavesOf(table: QualifiedName): QualifiedName[] {
    return this.table(table)?.partitionBy ? this.childrenOf(table).flatMap((child) => this.leavesOf(child)) : [table];
  }

  /** The root of the table's partition tree, or the table itself if it is not a partition. */
  rootOf(table: QualifiedName): QualifiedName {
    const partition = this.partition(table);
    return partition ? this.rootOf(partition.parent) : table;
  }
}
