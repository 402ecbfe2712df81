/* What to keep for a statement that was written with no knowledge of the database. */
import type { DropStmt, Node } from "libpg-query";
import type { Connection } from "../../connection/connection.js";
import { loadParser } from "../../plan/dependencies/parser.js";
import type { QualifiedName, Sql } from "../../schema/objects.js";
import { qualifiedName, quoteName, UNKNOWN_SCHEMA } from "../../schema/quote.js";
import { normalizeType } from "../../schema/types.js";
import type { Subject } from "../entry.js";
import { type Finding, NO_KEY } from "../keep/find.js";
import type { UsedObject } from "../keep/keeping.js";
import { asText } from "../printing.js";
import type { Drop } from "./statements.js";

export interface LiveColumn {
  name: string;
  type: Sql;
  number: number;
  isGenerated: boolean;
  identity: "" | "a" | "d";
  /** Changes with any change to the column. */
  version: string;
}

export interface LiveTable extends QualifiedName {
  oid: string;
  isPartitioned: boolean;
  isForced: boolean;
  isOwned: boolean;
  /** With its partitions. */
  bytes: number;
  children: QualifiedName[];
  columns: LiveColumn[];
  /** The primary key first. */
  keys: string[][];
}

const LIVE_TABLE = `SELECT c.oid::text, n.nspname::text AS schema, c.relname::text AS name, c.relkind = 'p' AS "isPartitioned",
    c.relforcerowsecurity AS "isForced", pg_has_role(c.relowner, 'USAGE') AS "isOwned",
    (SELECT sum(pg_table_size(oid))::float8 FROM (SELECT c.oid UNION SELECT relid FROM pg_partition_tree(c.oid)) tree) AS bytes,
    to_json(ARRAY(SELECT json_build_object('schema', nspname, 'name', relname) FROM pg_inherits
      JOIN pg_class child ON child.oid = inhrelid JOIN pg_namespace own ON own.oid = child.relnamespace
      WHERE inhparent = c.oid ORDER BY child.oid)) AS children,
    to_json(ARRAY(SELECT json_build_object('name', attname, 'type', format_type(atttypid, atttypmod), 'number', attnum,
        'isGenerated', attgenerated <> '', 'identity', attidentity, 'version', xmin::text)
      FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum)) AS columns,
    to_json(ARRAY(SELECT json_agg(attname ORDER BY attnum) FROM pg_index
      JOIN pg_attribute ON attrelid = indrelid AND attnum = ANY (indkey[0:indnkeyatts - 1])
      WHERE indrelid = c.oid AND indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL
      GROUP BY indexrelid, indisprimary HAVING bool_and(attnotnull) ORDER BY indisprimary DESC, indexrelid)) AS keys
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.oid = to_regclass($1) AND c.relkind IN ('r', 'p') AND c.relpersistence <> 't'`;

export async function liveTable({ session, server }: Connection, name: QualifiedName): Promise<LiveTable | undefined> {
  const [table] = (await session.query<LiveTable>(LIVE_TABLE, [qualifiedName(name)])).rows;
  const normalized = (column: LiveColumn): LiveColumn => ({
    ...column,
    type: normalizeType(column.type, server.defaultSchema),
  });
  return table && { ...table, columns: table.columns.map(normalized) };
}

async function inChildren(table: LiveTable, find: (child: QualifiedName) => Promise<Finding[]>): Promise<Finding[]> {
  const found: Finding[] = [];
  for (const child of table.children) found.push(...(await find(child)));
  return found;
}

async function droppedColumn(connection: Connection, name: QualifiedName, column: string): Promise<Finding[]> {
  const table = await liveTable(connection, name);
  const typeOf = (each: string): Sql => table?.columns.find((own) => own.name === each)?.type ?? "";
  const dropped = table?.columns.find((each) => each.name === column);
  if (!table || !dropped || dropped.isGenerated) return [];
  const subject: Subject = { schema: table.schema, name: table.name, column };
  const key = table.keys.find((columns) => !columns.includes(column));
  const below =
    key && table.isPartitioned ? [] : await inChildren(table, (child) => droppedColumn(connection, child, column));
  if (!key) return table.isPartitioned ? below : [{ kind: "unkeepable", subject, reason: NO_KEY }, ...below];
  const own: Finding = {
    kind: "column",
    subject,
    source: subject,
    key: key.map((each) => ({ name: each, value: asText(quoteName(each), typeOf(each)) })),
    value: asText(quoteName(column), dropped.type),
    type: dropped.type,
    ...(!table.isPartitioned && table.children.length > 0 && { only: true }),
  };
  return [own, ...below];
}

/** A partitioned table's partitions go to the trash one by one, and the statement then drops what is left. */
async function droppedTable(connection: Connection, name: QualifiedName): Promise<Finding[]> {
  const table = await liveTable(connection, name);
  if (!table) return [];
  const subject = { schema: table.schema, name: table.name };
  if (!table.isOwned) return [{ kind: "unkeepable", subject, reason: "it belongs to another role" }];
  if (!table.isPartitioned) return [{ kind: "table", subject, source: subject, mayUseOthers: true }];
  return [
    { kind: "sequence", subject, source: subject },
    ...(await inChildren(table, (child) => droppedTable(connection, child))),
  ];
}

export async function findingsOfDrop(connection: Connection, { kind, subject }: Drop): Promise<Finding[]> {
  if (kind === "enum") return [{ kind, subject, source: subject }];
  return kind === "table"
    ? droppedTable(connection, subject)
    : droppedColumn(connection, subject, subject.column ?? "");
}

const USED_KINDS: Partial<Record<string, UsedObject["kind"]>> = {
  OBJECT_TYPE: "type",
  OBJECT_EXTENSION: "extension",
  OBJECT_SCHEMA: "schema",
};

function nameOf(node: Node): QualifiedName {
  const parts = "TypeName" in node ? (node.TypeName.names ?? []) : [node];
  const [name = "", schema = UNKNOWN_SCHEMA] = parts
    .map((part) => ("String" in part ? part.String.sval : undefined))
    .reverse();
  return { schema, name };
}

/** The types, extensions and schemas that a hand-written statement drops. One that does not parse is left to the server. */
export async function usedObjectsDroppedBy(sql: Sql): Promise<UsedObject[]> {
  const parser = await loadParser();
  let drops: DropStmt[];
  try {
    drops = (parser.parseSync(sql).stmts ?? []).flatMap(({ stmt }) =>
      stmt && "DropStmt" in stmt ? [stmt.DropStmt] : [],
    );
  } catch (error) {
    if (parser.hasSqlDetails(error)) return [];
    throw error;
  }
  return drops.flatMap(({ removeType = "", objects = [] }) => {
    const kind = USED_KINDS[removeType];
    return kind ? objects.map(nameOf).map((source) => ({ kind, subject: source, source })) : [];
  });
}
