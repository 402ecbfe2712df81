import type { Attribute, Entity, Reference } from "../../core/backend/entities.js";
import type { Filter } from "../../core/filter.js";
import { filterSchema } from "../schema/filter.js";
import { columnId, relationId } from "../schema/ids.js";
import type { Column, ForeignKey, QualifiedName, Schema, SchemaObject } from "../schema/objects.js";
import { qualifiedName } from "../schema/quote.js";

interface TableWithParts {
  table: QualifiedName;
  parts: SchemaObject[];
}

/** A partition is left out, since its parent stands for it. */
function tablesOf(schema: Schema): TableWithParts[] {
  const objects = [...schema.values()];
  const tables = new Map<string, TableWithParts>();
  for (const table of objects.filter((object) => object.kind === "table")) {
    tables.set(relationId(table.schema, table.name), { table, parts: [] });
  }
  for (const object of objects) {
    if (object.kind === "partition") tables.delete(relationId(object.schema, object.name));
    else if ("table" in object && object.kind !== "statistics") {
      tables.get(relationId(object.schema, object.table))?.parts.push(object);
    }
  }
  return [...tables].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, table]) => table);
}

function entityName(table: QualifiedName, defaultSchema: string): string {
  // Where a name holds a dot, only SQL's quotes keep it apart from a table of another schema.
  if (`${table.schema}${table.name}`.includes(".")) return qualifiedName(table);
  return table.schema === defaultSchema ? table.name : `${table.schema}.${table.name}`;
}

/** Whether this key or index lets no two rows agree in these columns. */
function makesUnique(part: SchemaObject, columns: readonly string[]): boolean {
  if (part.kind === "key") return part.columns.every((column) => columns.includes(column));
  if (part.kind !== "index" || !part.unique || part.where) return false;
  return part.keys.every((key) => key.column !== undefined && columns.includes(key.column));
}

function attributeOf({ name, type }: Column, parts: readonly SchemaObject[]): Attribute {
  return {
    name,
    type,
    isPrimaryKey: parts.some((part) => part.kind === "key" && part.primary && part.columns.includes(name)),
    isForeignKey: parts.some((part) => part.kind === "foreignKey" && part.columns.includes(name)),
    isUnique: parts.some((part) => !(part.kind === "key" && part.primary) && makesUnique(part, [name])),
  };
}

export function entitiesOf(objects: Schema, defaultSchema: string, filter: Filter = {}): Entity[] {
  const schema = filterSchema(objects, filter);
  function referenceOf(key: ForeignKey, parts: readonly SchemaObject[]): Reference {
    const columns = key.columns.map((name) => schema.get(columnId(key.schema, key.table, name)));
    return {
      parent: entityName(key.references, defaultSchema),
      columns: key.columns,
      isRequired: columns.every((column) => column?.kind === "column" && column.notNull),
      isUnique: parts.some((part) => makesUnique(part, key.columns)),
    };
  }
  return tablesOf(schema).map(({ table, parts }) => ({
    name: entityName(table, defaultSchema),
    attributes: parts.filter((part) => part.kind === "column").map((column) => attributeOf(column, parts)),
    references: parts.filter((part) => part.kind === "foreignKey").map((key) => referenceOf(key, parts)),
  }));
}
