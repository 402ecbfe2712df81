import type { Connection } from "../connection/connection.js";
import type { QualifiedName } from "../schema/objects.js";
import { quoteName, quoteText } from "../schema/quote.js";
import { trashPrefix } from "../trash/names.js";

/** How much of a database to read. A list that is left out means all schemas, or all tables. */
export interface Extent {
  schemas?: readonly string[];
  /** Objects that belong to no table are read whichever tables are chosen. */
  tables?: readonly QualifiedName[];
}

/** An extent as SQL expressions for the catalog queries, with the server's version and default schema. */
export interface Scope {
  version: number;
  defaultSchema: string;
  /** An `oid[]` of schemas. */
  schemas: string;
  /** An `oid[]` of tables and views. */
  relations: string;
  /** Like `relations`, but not limited to the extent's `tables`. */
  allRelations: string;
  /** Statements that compute the lists once, and save them in settings for the queries to read. */
  setup: string[];
}

/** PostgreSQL numbers its own objects below this. */
export const FIRST_USER_OID = 16384;

export const textArray = (items: readonly string[]): string => `ARRAY[${items.map(quoteText).join(", ")}]::text[]`;

/** A condition: the object is neither a member of an extension nor an internal part of another object. */
export function standsAlone(catalog: string, oid: string): string {
  return `NOT EXISTS (SELECT FROM pg_depend member WHERE member.classid = '${catalog}'::regclass
    AND member.objid = ${oid} AND member.objsubid = 0 AND member.deptype IN ('e', 'i') OFFSET 0)`;
}

function chosenTables(tables: readonly QualifiedName[]): string {
  const names = textArray([...new Set(tables.map((table) => table.name))]);
  const schemas = textArray([...new Set(tables.map((table) => table.schema))]);
  return `c.relname IN (SELECT unnest(${names}::name[]))
    AND c.relnamespace IN (SELECT oid FROM pg_namespace WHERE nspname = ANY (${schemas}))`;
}

const savedList = (name: string): string => `(SELECT current_setting('moult.${name}')::oid[])::oid[]`;
const saveList = (name: string, query: string): string =>
  `SELECT FROM set_config('moult.${name}', ARRAY(${query})::text, true)`;

export function scopeOf(connection: Connection, extent: Extent = {}): Scope {
  const { version, defaultSchema } = connection.server;
  const chosen = extent.schemas ? `AND n.nspname = ANY (${textArray(extent.schemas)})` : "";
  const history = ["", "_snapshot", "_runs"].map((suffix) => `${connection.historyTable}${suffix}`);
  const trash = quoteText(trashPrefix(connection));
  const [schemas, relations] = [savedList("schemas"), savedList("relations")];
  const relationsWith = (tables: string): string => `SELECT c.oid FROM pg_class c
    WHERE c.relnamespace = ANY (${schemas}) AND c.relname <> ALL (${textArray(history)}) AND NOT starts_with(c.relname, ${trash})
      AND (c.relkind IN ('v', 'm') OR c.relkind IN ('r', 'p') AND ${tables})
      AND c.oid NOT IN (SELECT objid FROM pg_depend WHERE refclassid = 'pg_extension'::regclass AND classid = 'pg_class'::regclass AND deptype = 'e')`;
  const setup = [
    saveList(
      "schemas",
      `SELECT n.oid FROM pg_namespace n WHERE NOT starts_with(n.nspname, 'pg_') AND n.nspname <> 'information_schema'
        AND NOT starts_with(n.nspname, ${trash}) ${chosen}`,
    ),
    saveList("relations", relationsWith(extent.tables ? chosenTables(extent.tables) : "true")),
  ];
  const allRelations = extent.tables ? `ARRAY(${relationsWith("true")})` : relations;
  return { version, defaultSchema, schemas, relations, allRelations, setup };
}

/** With these settings, PostgreSQL prints an object the same way for every role and connection. */
function printingSettings(connection: Connection): Record<string, string> {
  return {
    search_path: `${quoteName(connection.server.defaultSchema)}, public`,
    TimeZone: "UTC",
    DateStyle: "ISO, MDY",
    IntervalStyle: "postgres",
    extra_float_digits: "3",
    bytea_output: "hex",
    standard_conforming_strings: "on",
    quote_all_identifiers: "off",
    // JIT compilation of a catalog query takes longer than running it.
    jit: "off",
  };
}

/**
 * Runs queries in one round trip under `printingSettings`, inside the caller's transaction, whose settings are
 * left as they were. Returns the rows of each. Pass the scope that the queries were built from, if any.
 */
export async function readCatalog<R>(
  connection: Connection,
  queries: readonly string[],
  scope?: Scope,
): Promise<R[][]> {
  const settings = Object.entries(printingSettings(connection)).map(
    ([name, value]) => `set_config('${name}', ${quoteText(value)}, true)`,
  );
  const opening = ["SAVEPOINT moult_catalog", `SELECT ${settings.join(", ")}`, ...(scope?.setup ?? [])];
  const closing = ["ROLLBACK TO moult_catalog", "RELEASE moult_catalog"];
  const results = await connection.session.script([...opening, ...queries, ...closing].join(";\n"));
  return results.slice(opening.length, -closing.length).map((result) => result.rows as R[]);
}
