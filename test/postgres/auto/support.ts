import type pg from "pg";
import { expect } from "vitest";
import {
  type AutoOptions,
  auto,
  type Models,
  PlanRefusedError,
  plan,
  pull,
  type RollbackOptions,
  rollback,
} from "../../../src/index.js";
import type { TestDatabase } from "../../support/database.js";
import { scratchFolder } from "../../support/project.js";
import { AWKWARD_SETTINGS, setStatements } from "../../support/settings.js";

const OWN = `(SELECT oid FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema|schema_migrations_trash)')`;
const NO_MEMBER = (oid: string) => `NOT EXISTS (SELECT FROM pg_depend WHERE objid = ${oid} AND deptype = 'e')`;
const RELATIONS = `(SELECT oid FROM pg_class c
  WHERE relnamespace IN ${OWN} AND relname !~ '^schema_migrations' AND ${NO_MEMBER("c.oid")})`;
const acl = (list: string, kind: string, owner: string) =>
  `ARRAY(SELECT unnest(coalesce(${list}, acldefault(${kind}, ${owner})))::text ORDER BY 1)`;

/** Written apart from moult's own readers, from PostgreSQL's printed definitions, so that it can judge them. */
const DEFINITIONS = `
  SELECT concat_ws(' ', 'schema', nspname, obj_description(oid, 'pg_namespace'), ${acl("nspacl", "'n'", "nspowner")})
  FROM pg_namespace WHERE oid IN ${OWN}
  UNION ALL SELECT concat_ws(' ', 'extension', extname, extnamespace::regnamespace, obj_description(oid, 'pg_extension'))
  FROM pg_extension
  UNION ALL SELECT concat_ws(' ', 'relation', oid::regclass, relkind, relpersistence, reloptions, relreplident,
    relrowsecurity, relforcerowsecurity, relispopulated, pg_get_partkeydef(oid), pg_get_expr(relpartbound, oid),
    pg_get_viewdef(oid), pg_get_indexdef(oid), obj_description(oid, 'pg_class'), relowner::regrole,
    ARRAY(SELECT inhparent::regclass FROM pg_inherits WHERE inhrelid = c.oid ORDER BY inhseqno),
    (SELECT (indisvalid, indisreplident, indisclustered) FROM pg_index WHERE indexrelid = c.oid),
    (SELECT (seqtypid::regtype, seqstart, seqincrement, seqmin, seqmax, seqcache, seqcycle)
      FROM pg_sequence WHERE seqrelid = c.oid),
    ${acl("relacl", `(CASE relkind WHEN 'S' THEN 's' ELSE 'r' END)::"char"`, "relowner")})
  FROM pg_class c WHERE oid IN ${RELATIONS}
  UNION ALL SELECT concat_ws(' ', 'column', attrelid::regclass, attname, format_type(atttypid, atttypmod),
    attcollation::regcollation, attnotnull, attidentity, attgenerated, attstorage, nullif(attstattarget, -1), attislocal,
    nullif(attacl, '{}'), col_description(attrelid, attnum), pg_get_serial_sequence(attrelid::regclass::text, attname),
    (SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE adrelid = attrelid AND adnum = attnum))
  FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
  WHERE attrelid IN ${RELATIONS} AND attnum > 0 AND NOT attisdropped AND relkind NOT IN ('i', 'I', 'S')
  UNION ALL SELECT concat_ws(' ', 'constraint', conrelid::regclass, contypid::regtype, conname, conislocal,
    pg_get_constraintdef(oid), obj_description(oid, 'pg_constraint'))
  FROM pg_constraint WHERE connamespace IN ${OWN} AND (conrelid = 0 OR conrelid IN ${RELATIONS}) AND contype <> 'n'
    AND NOT (contype = 'f' AND conparentid <> 0)
  UNION ALL SELECT concat_ws(' ', 'type', oid::regtype, typtype, format_type(typbasetype, typtypmod), typnotnull, typdefault,
    ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder), obj_description(oid, 'pg_type'),
    (SELECT (rngsubtype::regtype, rngsubdiff) FROM pg_range WHERE rngtypid = t.oid), ${acl("typacl", "'T'", "typowner")})
  FROM pg_type t WHERE typnamespace IN ${OWN} AND typtype IN ('e', 'd', 'r', 'm') AND ${NO_MEMBER("t.oid")}
  UNION ALL SELECT concat_ws(' ', 'routine', oid::regprocedure, CASE WHEN prokind <> 'a' THEN pg_get_functiondef(oid) END,
    (SELECT (aggtransfn, aggfinalfn, aggtranstype::regtype, agginitval) FROM pg_aggregate WHERE aggfnoid = p.oid),
    obj_description(oid, 'pg_proc'), ${acl("proacl", "'f'", "proowner")})
  FROM pg_proc p WHERE pronamespace IN ${OWN} AND ${NO_MEMBER("p.oid")}
  UNION ALL SELECT concat_ws(' ', 'operator', oid::regoperator, oprcode, oprcom::regoperator, oprrest)
  FROM pg_operator o WHERE oprnamespace IN ${OWN} AND ${NO_MEMBER("o.oid")}
  UNION ALL SELECT concat_ws(' ', 'collation', collname, collcollate) FROM pg_collation WHERE collnamespace IN ${OWN}
  UNION ALL SELECT concat_ws(' ', pg_get_triggerdef(oid), tgenabled, obj_description(oid, 'pg_trigger'))
  FROM pg_trigger WHERE NOT tgisinternal
  UNION ALL SELECT concat_ws(' ', pg_get_ruledef(oid), ev_enabled) FROM pg_rewrite WHERE ev_class IN ${RELATIONS} AND ev_type <> '1'
  UNION ALL SELECT concat_ws(' ', pg_get_statisticsobjdef(oid), nullif(stxstattarget, -1)) FROM pg_statistic_ext
  UNION ALL SELECT 'policy ' || p::text FROM pg_policies p
  UNION ALL SELECT concat_ws(' ', 'defaults', defaclnamespace::regnamespace, defaclobjtype, defaclacl) FROM pg_default_acl`;

/** One line for each object. Column order is left out. */
export async function definitionsOf(db: TestDatabase): Promise<string[]> {
  const rows = await db.query<{ line: string }>(`SELECT line FROM (${DEFINITIONS}) AS all_objects(line)`);
  // The server prints the columns of extended statistics in the table's order.
  const sortColumns = (line: string) =>
    line.replace(/(?<=^CREATE STATISTICS .* ON )[^()]*(?= FROM )/, (list) => list.split(", ").sort().join(", "));
  return rows.map((row) => sortColumns(row.line)).sort();
}

const TABLES = `SELECT oid::regclass::text AS name FROM pg_class WHERE oid IN ${RELATIONS} AND relkind IN ('r', 'p')`;

export interface StoredColumn {
  table: string;
  name: string;
  type: string;
}

/** A table with no columns is listed with a column that has no name. */
export function columnsOf(db: TestDatabase): Promise<StoredColumn[]> {
  return db.query(`SELECT tables.name AS table, coalesce(quote_ident(attname), '') AS name, format_type(atttypid, atttypmod) AS type
    FROM (${TABLES}) AS tables
    LEFT JOIN pg_attribute ON attrelid = tables.name::regclass AND attnum > 0 AND NOT attisdropped`);
}

/** For each table, its rows as text, with only these columns. */
export async function valuesOf(db: TestDatabase, columns: StoredColumn[]): Promise<Record<string, string[]>> {
  const values: Record<string, string[]> = {};
  for (const table of new Set(columns.map((column) => column.table))) {
    const names = columns.filter((column) => column.table === table && column.name).map((column) => column.name);
    const rows = await db.query<{ line: string }>(`SELECT ROW(${names})::text AS line FROM ${table}`);
    values[table] = rows.map((row) => row.line).sort();
  }
  return values;
}

/** The columns of `before` that `after` has too. */
export const lasting = (before: StoredColumn[], after: StoredColumn[]): StoredColumn[] =>
  before.filter(({ table, name }) => after.some((column) => column.table === table && column.name === name));

/** A database whose new sessions have awkward settings. The test's own connection is open by then, and keeps plain ones. */
export async function makeAwkward(db: TestDatabase): Promise<TestDatabase> {
  await db.query("SET TimeZone = 'UTC'");
  await db.query(setStatements(AWKWARD_SETTINGS, `ALTER DATABASE ${db.name}`));
  return db;
}

/** Far quicker than a new database. */
export async function wipe(db: TestDatabase): Promise<void> {
  const isOld = (await versionOf(db)) < 15;
  // In one cascade, PostgreSQL 16 may drop an operator class's functions before an index that has options for it.
  await db.query("DROP SCHEMA IF EXISTS schema_migrations_trash CASCADE");
  const tables = await db.query<{ name: string }>(TABLES);
  if (tables.length > 0) await db.query(`DROP TABLE ${tables.map((table) => table.name)} CASCADE`);
  const schemas = await db.query<{ name: string }>(`SELECT oid::regnamespace::text AS name FROM ${OWN} own`);
  await db.query(`DROP SCHEMA ${schemas.map((schema) => schema.name)} CASCADE; CREATE SCHEMA public AUTHORIZATION ${isOld ? "CURRENT_USER" : "pg_database_owner"};
    GRANT USAGE ON SCHEMA public TO PUBLIC; COMMENT ON SCHEMA public IS 'standard public schema'`);
  if (isOld) await db.query("GRANT CREATE ON SCHEMA public TO PUBLIC");
}

export const versionOf = (db: TestDatabase): Promise<number> =>
  db.value<number>("SELECT current_setting('server_version_num')::integer / 10000");

export async function pulledModels(db: TestDatabase): Promise<Models> {
  const folder = scratchFolder({});
  await pull(await connectionTo(db), { out: folder.path("models.ts") });
  return { ...(await import(/* @vite-ignore */ folder.path("models.ts"))) };
}

const connections = new WeakMap<TestDatabase, Promise<pg.Client>>();

/** One connection for all of a test's runs, since a new one spends most of a run loading its catalog caches. */
export function connectionTo(db: TestDatabase): Promise<pg.Client> {
  if (!connections.has(db)) connections.set(db, db.connect());
  return connections.get(db) as Promise<pg.Client>;
}

/** `auto` as the command runs it. */
export const sync = async (db: TestDatabase, models: Models, options: AutoOptions = {}) =>
  auto(await connectionTo(db), models, { prune: true, ...options });

export const undo = async (db: TestDatabase, options: RollbackOptions = {}) =>
  rollback(await connectionTo(db), options);

export const sqlOf = (found: { steps: { sql: string }[] }): string[] => found.steps.map((step) => step.sql);

/** Nothing is left to do, both by the stamps and by a full comparison. */
export async function expectSettled(db: TestDatabase, models: Models): Promise<void> {
  expect(await plan(await connectionTo(db), models, { prune: true })).toMatchObject({ steps: [], drift: [] });
  const isRecorded = await db.value("SELECT to_regclass('schema_migrations_snapshot') IS NOT NULL");
  if (isRecorded) await db.query("UPDATE schema_migrations_snapshot SET stamp = NULL");
  const { status, plan: found } = await sync(db, models);
  expect({ status, sql: sqlOf(found), unmanaged: found.unmanaged }).toEqual({
    status: "unchanged",
    sql: [],
    unmanaged: [],
  });
}

export async function refusalOf(running: Promise<unknown>): Promise<PlanRefusedError> {
  const outcome = await running.catch((error: unknown) => error);
  if (outcome instanceof PlanRefusedError) return outcome;
  throw outcome instanceof Error ? outcome : new Error("The plan was not refused.");
}
