/*
 * A publication FOR ALL TABLES includes the trash, and a subscriber stops at the first row for a table that it lacks.
 * Nothing that is written to an unlogged table is published. So there an entry is filled unlogged, and then set logged.
 */
import { generatedName } from "../../../core/names.js";
import { FOLLOWED_SETTINGS } from "../../connection/fixed-settings.js";
import { IN_BATCH } from "../../online/batching.js";
import { backfill, contract, expand } from "../../online/stages.js";
import { seeingAllRows } from "../../plan/data/row-security.js";
import { when, words } from "../../plan/statements/sql.js";
import type { Statement } from "../../plan/statements/statement.js";
import { doBlock } from "../../schema/blocks.js";
import type { QualifiedName, Sql } from "../../schema/objects.js";
import { qualifiedName, qualify, quoteBody, quoteName } from "../../schema/quote.js";
import { type Description, keyColumns } from "../entry.js";
import { laterValuesOf, triggerOf } from "../names.js";
import { dropEntrySql, dropTriggerSql } from "../removal.js";
import { keptValue } from "../restore/lookup.js";
import type { Around, KeptValues } from "./keeping.js";
import { declareLabel, labelCounters, protectSql, type Target, writeLabel } from "./label.js";

const statementsOf = (list: readonly Sql[]): Statement[] => list.map((sql) => ({ sql }));

const tableOf = ({ source }: KeptValues): QualifiedName => ({ schema: source.schema, name: source.name });

const rowsOf = (values: KeptValues): Sql => words(values.only && "ONLY", qualifiedName(values.source));

const valueColumns = ({ key }: KeptValues): string => [...keyColumns(key), "moult_value", "moult_converted"].join(", ");

const keyValues = ({ key }: KeptValues): Sql[] => key.map(({ value }) => value);

function description({ kind, subject, source, key, type, convertedType }: KeptValues): Description {
  return { kind, subject, source, key: key.map(({ name }) => name), type, convertedType };
}

function createEntry(values: KeptValues, { relation, place }: Target): Statement[] {
  const texts = [...keyColumns(values.key), "moult_value", "moult_converted"].map((name) => `${name} text COLLATE "C"`);
  const columns = [...texts, "moult_version bigint NOT NULL DEFAULT 0"].join(", ");
  const create = words("CREATE", place.isPublished && "UNLOGGED", "TABLE", qualifiedName(relation), `(${columns})`);
  return statementsOf([create, ...protectSql([relation], place)]);
}

function indexSql(table: QualifiedName, { key }: KeptValues): Sql {
  return `CREATE INDEX ON ${qualifiedName(table)} (${keyColumns(key).join(", ")})`;
}

/** A child table, so that a query on the entry sees its rows too. Each of them has a higher version than the last. */
function createLaterValues(values: KeptValues, { relation, place }: Target): Statement[] {
  const later = laterValuesOf(relation);
  const options = `(SEQUENCE NAME ${qualify(later.schema, generatedName(later.name, "seq"))})`;
  return statementsOf([
    words(
      "CREATE",
      place.isPublished && "UNLOGGED",
      `TABLE ${qualifiedName(later)} () INHERITS (${qualifiedName(relation)})`,
    ),
    `ALTER TABLE ${qualifiedName(later)} ALTER moult_version DROP DEFAULT,
  ALTER moult_version ADD GENERATED ALWAYS AS IDENTITY ${options}`,
    indexSql(later, values),
    ...protectSql([later], place),
  ]);
}

function setLogged(table: QualifiedName, { place }: Target): Statement | false {
  return place.isPublished && { sql: `ALTER TABLE ${qualifiedName(table)} SET LOGGED` };
}

function label(values: KeptValues, target: Target, { unfinished }: Pick<Description, "unfinished"> = {}): Statement {
  const { relation, byRollback } = target;
  const hasCounter = values.kind === "column" && !unfinished && values.source.attribute === undefined;
  // What a rollback takes away is mostly empty, and is then not worth an entry.
  const holdsValues = `SELECT FROM ${qualifiedName(relation)} WHERE num_nonnulls(moult_value, moult_converted) > 0`;
  const dropIfEmpty = `IF NOT EXISTS (${holdsValues}) THEN ${dropEntrySql({ kind: values.kind, relation })}; END IF`;
  const sql = doBlock(
    [hasCounter && labelCounters(values.source), writeLabel(relation), byRollback && !unfinished && dropIfEmpty],
    [declareLabel({ ...description(values), unfinished }, target)],
  );
  return { sql, literalsAreText: true };
}

function copySql(values: KeptValues, { relation }: Target, range?: Sql): Sql {
  const conditions = [values.where, range].filter(Boolean).join(" AND ");
  const list = [
    ...keyValues(values),
    `${values.value} AS moult_value`,
    `${values.converted ?? "NULL"} AS moult_converted`,
  ];
  const rows = words(`SELECT ${list.join(", ")} FROM ${rowsOf(values)}`, conditions && `WHERE ${conditions}`);
  // `OFFSET 0` keeps the server from working out each value once more for the comparison.
  const changed = `SELECT * FROM (${rows} OFFSET 0) AS kept WHERE moult_value COLLATE "C" IS DISTINCT FROM moult_converted`;
  const insert = `INSERT INTO ${qualifiedName(relation)} (${valueColumns(values)})\n${values.onlyIfChanged ? changed : rows}`;
  return withAllRows(values, insert);
}

function withAllRows(values: KeptValues, sql: Sql): Sql {
  return values.isForced ? seeingAllRows(tableOf(values), sql) : sql;
}

function storedResultsSql(values: KeptValues, { relation }: Target): Sql {
  const key = `(${keyColumns(values.key).join(", ")}) = (${values.key.map(({ name }) => `moult_row.${quoteName(name)}::text COLLATE "C"`).join(", ")})`;
  const update = `UPDATE ${qualifiedName(relation)} SET moult_converted = ${values.stored} FROM ${rowsOf(values)} AS moult_row WHERE ${key}`;
  return withAllRows(values, update);
}

function lockTable(values: KeptValues): Statement {
  return { sql: `LOCK TABLE ${rowsOf(values)}`, lock: { table: tableOf(values), mode: "ACCESS EXCLUSIVE" } };
}

/** Copies the values in the transaction that destroys them, under its lock. */
export function copyAtOnce(values: KeptValues, target: Target): Around<Statement> {
  const { relation } = target;
  const copying = [lockTable(values), ...createEntry(values, target), { sql: copySql(values, target) }];
  const closing = when({ sql: indexSql(relation, values) }, setLogged(relation, target), label(values, target));
  if (values.stored === undefined) return { before: [...copying, ...closing], after: [] };
  return { before: copying, after: [{ sql: storedResultsSql(values, target) }, ...closing] };
}

/** It only ever appends, so that writers neither wait for the batches nor conflict with them. */
function createTrigger(values: KeptValues, { relation, prefix }: Target): Statement[] {
  const [name, table] = [quoteName(triggerOf(relation, prefix)), qualifiedName(values.source)];
  const read = new Set([
    ...values.key.map((column) => column.name),
    values.source.column ?? "",
    ...(values.shadows ?? []),
  ]);
  const row = `(SELECT ${[...read].map((column) => `NEW.${quoteName(column)}`).join(", ")}) AS moult_row`;
  const body = `#variable_conflict use_column
BEGIN
  INSERT INTO ${qualifiedName(laterValuesOf(relation))} (${valueColumns(values)})
  SELECT ${[...keyValues(values), values.value, values.converted ?? "NULL"].join(", ")} FROM ${row};
  RETURN NULL;
END`;
  const settings = [
    "SET search_path = pg_catalog, pg_temp",
    ...FOLLOWED_SETTINGS.map((each) => `SET ${each} FROM CURRENT`),
  ];
  const routine = `${qualifiedName(relation)}()`;
  const lock = { table: tableOf(values), mode: "SHARE ROW EXCLUSIVE" } as const;
  return [
    {
      sql: `CREATE FUNCTION ${routine} RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER\n${settings.join(" ")}\nAS ${quoteBody(body)}`,
    },
    { sql: `REVOKE ALL ON FUNCTION ${routine} FROM PUBLIC` },
    // Every update counts, since it may move the row to a page that the batches have passed.
    { sql: `CREATE TRIGGER ${name} AFTER INSERT OR UPDATE ON ${table} FOR EACH ROW EXECUTE FUNCTION ${routine}`, lock },
    { sql: `ALTER TABLE ${table} ENABLE ALWAYS TRIGGER ${name}`, lock },
  ];
}

/** Copies a large column while writers go on. A trigger adds what they write, until `finishCopy`. */
export function startCopy(values: KeptValues, target: Target): Statement[] {
  const opening = [
    ...createEntry(values, target),
    ...createLaterValues(values, target),
    label(values, target, { unfinished: true }),
    ...createTrigger(values, target),
  ];
  const copying = when(
    { sql: copySql(values, target, IN_BATCH), batchedOver: qualifiedName(values.source) },
    { sql: indexSql(target.relation, values) },
    setLogged(target.relation, target),
  );
  return [...opening.map(expand), ...copying.map((statement) => backfill({ ...statement, transaction: "own" }))];
}

/** Ends `startCopy`, in the transaction that drops the column. It takes no longer for a large table. */
export function finishCopy(values: KeptValues, target: Target): Around<Statement> {
  const before = when(
    lockTable(values),
    { sql: dropTriggerSql(target.relation) },
    setLogged(laterValuesOf(target.relation), target),
    label(values, target),
  );
  return { before: before.map(contract), after: [] };
}

/** An entry with no rows yet, for `keepFilled`. */
export function createForBackfill(values: KeptValues, target: Target): Statement[] {
  const { relation } = target;
  return when(
    ...createEntry(values, target),
    { sql: indexSql(relation, values) },
    setLogged(relation, target),
    label(values, { ...target, byRollback: false }),
  );
}

/** Has a backfill note the rows that it fills. If the run has converted the column too, their old values carry over. */
export function keepFilled(
  values: KeptValues,
  target: Target,
  { isBatched, hasLaterValues }: { isBatched: boolean; hasLaterValues: boolean },
): Around<Statement> {
  const later = laterValuesOf(target.relation);
  const keys = keyColumns(values.key).map((name) => `${name}_filled`);
  const returned = [
    ...keyValues(values).map((value, at) => `${value} AS ${keys[at]}`),
    `${values.converted} AS moult_filled`,
  ];
  const sql = `WITH moult_rows AS (${words(values.update, isBatched && `AND ${IN_BATCH}`)} RETURNING ${returned.join(", ")})
INSERT INTO ${qualifiedName(later)} (${valueColumns(values)})
SELECT ${keys.join(", ")}, ${keptValue(target.relation, keys, "NULL")}[1], moult_filled FROM moult_rows`;
  const unlog = when(target.place.isPublished && { sql: `ALTER TABLE ${qualifiedName(later)} SET UNLOGGED` });
  return {
    before: hasLaterValues ? unlog : createLaterValues(values, target),
    instead: withAllRows(values, sql),
    after: when(setLogged(later, target)),
  };
}
