import { columnId, relationId } from "../postgres/schema/ids.js";
import type { Column, ForeignKey, QualifiedName, Schema, SchemaObject } from "../postgres/schema/objects.js";
import { qualifiedName } from "../postgres/schema/quote.js";

/** A table, with its parts. */
interface Entity {
  table: QualifiedName;
  parts: SchemaObject[];
}

/** A Mermaid ER diagram of the tables. A partition is drawn as its parent. */
export function renderDiagram(schema: Schema, defaultSchema: string): string {
  const nameOf = (table: QualifiedName): string => entityName(table, defaultSchema);
  const entities = entitiesOf(schema);
  const boxes = entities.flatMap(({ table, parts }) => {
    const attributes = parts.filter((part) => part.kind === "column").map((column) => attribute(column, parts));
    return [`  ${nameOf(table)} {`, ...attributes.map((line) => `    ${line}`), "  }"];
  });
  const links = entities.flatMap(({ table, parts }) => {
    const keys = parts.filter((part) => part.kind === "foreignKey");
    return keys.map((key) => {
      const label = quoted(key.columns.join(", "));
      return `  ${nameOf(key.references)} ${cardinality(key, parts, schema)} ${nameOf(table)} : ${label}`;
    });
  });
  return ["erDiagram", ...boxes, ...links].join("\n");
}

function entitiesOf(schema: Schema): Entity[] {
  const objects = [...schema.values()];
  const entities = new Map<string, Entity>();
  for (const table of objects.filter((object) => object.kind === "table")) {
    entities.set(relationId(table.schema, table.name), { table, parts: [] });
  }
  for (const object of objects) {
    if (object.kind === "partition") entities.delete(relationId(object.schema, object.name));
    else if ("table" in object && object.kind !== "statistics") {
      entities.get(relationId(object.schema, object.table))?.parts.push(object);
    }
  }
  return [...entities].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, entity]) => entity);
}

/** Mermaid has no escape character, only entity codes, and it acts on some words even between quotes. */
function quoted(text: string): string {
  const special = /[^\p{L}\p{N}_., ]|(?<![\p{L}\p{N}_])_+|_+(?![\p{L}\p{N}_])|(?<=direction) /giu;
  const encode = (characters: string): string => [...characters].map((one) => `#${one.codePointAt(0)};`).join("");
  return `"${text.replace(special, encode)}"`;
}

function entityName(table: QualifiedName, defaultSchema: string): string {
  // Where a name holds a dot, only SQL's quotes keep it apart from a table of another schema.
  if (`${table.schema}${table.name}`.includes(".")) return quoted(qualifiedName(table));
  return quoted(table.schema === defaultSchema ? table.name : `${table.schema}.${table.name}`);
}

/** Older versions of Mermaid cannot quote an attribute's name or type. */
function word(text: string): string {
  const plain = text.replaceAll('"', "").replace(/[^\p{L}\p{N}_()[\]]|[\x80-\xbf]/gu, "_");
  return /^[\d()[\]]|^[PFU]K\b/i.test(plain) ? `_${plain}` : plain || "_";
}

function attribute(column: Column, parts: readonly SchemaObject[]): string {
  const { name } = column;
  const keys = [
    parts.some((part) => part.kind === "key" && part.primary && part.columns.includes(name)) && "PK",
    parts.some((part) => part.kind === "foreignKey" && part.columns.includes(name)) && "FK",
    parts.some((part) => !(part.kind === "key" && part.primary) && makesUnique(part, [name])) && "UK",
  ];
  const realName = word(name) === name ? "" : quoted(name);
  return [word(column.type), word(name), keys.filter(Boolean).join(", "), realName].filter(Boolean).join(" ");
}

/** Whether this key or index lets no two rows agree in these columns. */
function makesUnique(part: SchemaObject, columns: readonly string[]): boolean {
  if (part.kind === "key") return part.columns.every((column) => columns.includes(column));
  if (part.kind !== "index" || !part.unique || part.where) return false;
  return part.keys.every((key) => key.column !== undefined && columns.includes(key.column));
}

/** The line between a parent and its child, whose ends say how many rows there may be of each. */
function cardinality(key: ForeignKey, parts: readonly SchemaObject[], schema: Schema): string {
  const required = key.columns.every((name) => {
    const column = schema.get(columnId(key.schema, key.table, name));
    return column?.kind === "column" && column.notNull;
  });
  const single = parts.some((part) => makesUnique(part, key.columns));
  return `${required ? "||" : "|o"}--${single ? "o|" : "o{"}`;
}
