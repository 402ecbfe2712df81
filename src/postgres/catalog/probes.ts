import type { Connection } from "../connection/connection.js";
import type { Column, QualifiedName, Sql } from "../schema/objects.js";
import { qualifiedName, tableName } from "../schema/quote.js";
import { forEachInServer } from "./in-server.js";

/** Has the server parse a piece of SQL into a temporary object and print it back, which gives its normal form. */
export interface Probe {
  /** The statements that create the object are `before + text + after`. */
  before: Sql;
  text: Sql;
  after: Sql;
  /** A query that prints the object. */
  read: Sql;
  /** Whether the printed SQL can take the place of `text`. If so, it is fed back until it stays the same. */
  repeats: boolean;
}

export const PROBED_RELATION = "'pg_temp.moult_probe'::regclass";

/** Creates the probed relation with the columns of a table. */
export function copyOf(table: QualifiedName): Sql {
  return `CREATE TEMPORARY TABLE moult_probe (LIKE ${qualifiedName(table)})`;
}

export function queryProbe(text: Sql, before = "CREATE TEMPORARY VIEW moult_probe AS "): Probe {
  return { before, text, after: "", read: `SELECT pg_get_viewdef(${PROBED_RELATION})`, repeats: true };
}

/** For expressions on the columns of `source`. Returns nothing if one of them is missing. */
export function expressionsProbe(list: readonly (Sql | undefined)[], source: Sql): Probe | undefined {
  if (list.includes(undefined)) return undefined;
  return queryProbe(`SELECT ${list.map((each, at) => `(${each}\n) AS value_${at}`).join(", ")} FROM ${source}`);
}

/** For an expression on the columns of the table that `part` belongs to. */
export function rowProbe(expression: Sql | undefined, part: { schema: string; table: string }): Probe | undefined {
  return expressionsProbe([expression], tableName(part));
}

export function defaultProbe(expression: Sql | undefined, type: Sql): Probe {
  const read = `SELECT coalesce((SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE adrelid = ${PROBED_RELATION}), 'NULL')`;
  const before = `CREATE TEMPORARY TABLE moult_probe (value ${type} DEFAULT (`;
  return { before, text: expression ?? "NULL", after: "\n))", read, repeats: true };
}

/** Creates such a column, and reads `printed`, an expression on its row in `pg_attribute`. */
export function columnProbe(column: Pick<Column, "type" | "collation" | "storage">, printed: Sql): Probe {
  const storage = column.storage ? `; ALTER TABLE pg_temp.moult_probe ALTER value SET STORAGE ${column.storage}` : "";
  return {
    before: "CREATE TEMPORARY TABLE moult_probe (value ",
    text: `${column.type}${column.collation ? ` COLLATE ${column.collation}` : ""}`,
    after: `)${storage}`,
    read: `SELECT (${printed})::text FROM pg_attribute WHERE attrelid = ${PROBED_RELATION} AND attnum = 1`,
    repeats: false,
  };
}

export function typeProbe({ type }: { type: Sql }): Probe {
  return columnProbe({ type }, "format_type(atttypid, atttypmod)");
}

/** Printed SQL may print differently when it is parsed again, so repeat until it is stable. `RAISE` undoes a pass. */
const TO_FIXED_POINT = `
  given := item ->> 'text';
  FOR pass IN 1..4 LOOP
    BEGIN
      EXECUTE (item ->> 'before') || given || (item ->> 'after');
      EXECUTE item ->> 'read' INTO printed;
      RAISE SQLSTATE 'MOULU';
    EXCEPTION WHEN SQLSTATE 'MOULU' THEN NULL;
    END;
    EXIT WHEN printed = given OR NOT (item -> 'repeats')::boolean;
    given := printed;
  END LOOP;
  answer := to_jsonb(printed);`;

export function runProbes(
  connection: Connection,
  probes: readonly Probe[],
): Promise<(string | { sqlState: string })[]> {
  return forEachInServer<string>(connection, probes, { declare: "given text; printed text;", body: TO_FIXED_POINT });
}
