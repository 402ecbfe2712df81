import type { Run } from "../../core/backend/history.js";
import { requireKnownFormat } from "../../core/formats.js";
import { hidePasswords } from "../../core/passwords.js";
import type { Connection } from "../connection/connection.js";
import { quoteText } from "../schema/quote.js";
import { historyTables } from "./tables.js";
import { unpublished } from "./writing.js";

const RUN_FORMAT = 1;

/** A migration that loads data can be far larger than is worth keeping. */
const MAX_SQL_LENGTH = 4_000_000;

interface RunChanges {
  state?: Run["state"];
  /** What ran, for people to read. Passwords are hidden. */
  sql?: string;
  /** Any JSON. */
  details?: unknown;
  durationMs?: number;
}

export interface NewRun extends RunChanges, Pick<Run, "kind" | "version" | "name" | "checksum" | "modelsHash"> {
  state: Run["state"];
  sql: string;
}

function storedSql(sql: string): string {
  return hidePasswords(sql.length > MAX_SQL_LENGTH ? `${sql.slice(0, MAX_SQL_LENGTH)}\n-- (cut short)` : sql);
}

/** Pairs of column and SQL literal, for the values that are given. */
function assignments(run: Partial<NewRun>): [column: string, literal: string][] {
  const values = {
    kind: run.kind,
    state: run.state,
    version: run.version,
    name: run.name,
    checksum: run.checksum,
    models_hash: run.modelsHash,
    duration_ms: run.durationMs === undefined ? undefined : String(Math.round(run.durationMs)),
    sql: run.sql === undefined ? undefined : storedSql(run.sql),
    details: run.details === undefined ? undefined : JSON.stringify(run.details),
  };
  return Object.entries(values).flatMap(([column, value]) => (value === undefined ? [] : [[column, quoteText(value)]]));
}

/**
 * The statement behind `recordRun`, for a caller that sends several in one round trip. The time that the server
 * spends on those before it counts toward the duration.
 */
export function recordRunSql(connection: Connection, { durationMs, ...run }: NewRun): string {
  const given = assignments(run);
  const before = Math.round(durationMs ?? 0);
  const sinceSent = "pg_catalog.clock_timestamp() - pg_catalog.statement_timestamp()";
  const startedAt = `pg_catalog.statement_timestamp() - interval '${before} milliseconds'`;
  const duration =
    durationMs === undefined ? "NULL" : `${before} + (1000 * pg_catalog.date_part('epoch', ${sinceSent}))::bigint`;
  const table = historyTables(connection).runs;
  const insert = `INSERT INTO ${table}
    (format, started_at, duration_ms, applied_by, ${given.map(([column]) => column).join(", ")})
    VALUES (${RUN_FORMAT}, ${startedAt}, ${duration}, current_user, ${given.map(([, literal]) => literal).join(", ")})`;
  return unpublished(connection, table, insert);
}

/** Adds a run that began `durationMs` ago, and gives its id. The caller holds the migration lock. */
export async function recordRun(connection: Connection, run: NewRun): Promise<number> {
  const newest = `SELECT max(id) AS id FROM ${historyTables(connection).runs}`;
  const results = await connection.session.script(`${recordRunSql(connection, run)};\n${newest}`);
  return Number(results.at(-1)?.rows[0]?.id);
}

/** The statement behind `updateRun`. At least one change must be given. */
export function updateRunSql(connection: Connection, id: number, changes: RunChanges): string {
  const list = assignments(changes).map(([column, literal]) => `${column} = ${literal}`);
  const table = historyTables(connection).runs;
  return unpublished(connection, table, `UPDATE ${table} SET ${list.join(", ")} WHERE id = ${id}`);
}

export async function updateRun(connection: Connection, id: number, changes: RunChanges): Promise<void> {
  if (Object.values(changes).every((value) => value === undefined)) return;
  await connection.session.query(updateRunSql(connection, id, changes));
}

/** The statement that removes a run which left nothing behind, or which a new attempt replaces. */
export function deleteRunSql(connection: Connection, id: number): string {
  const table = historyTables(connection).runs;
  return unpublished(connection, table, `DELETE FROM ${table} WHERE id = ${id}`);
}

function checkFormat(connection: Connection, format: number): void {
  requireKnownFormat(`A run in ${historyTables(connection).runs}`, format, RUN_FORMAT);
}

/** The runs, oldest first, without their SQL and details. The table must be there: see `findHistory`. */
export async function listRuns(
  connection: Connection,
  filter: Partial<Pick<Run, "state" | "kind">> = {},
): Promise<Run[]> {
  const { rows } = await connection.session.query<{ format: number; run: Run }>(
    `SELECT format, pg_catalog.json_strip_nulls(pg_catalog.json_build_object(
       'id', id, 'kind', kind, 'version', version, 'name', name, 'checksum', checksum, 'state', state,
       'startedAt', pg_catalog.to_char(started_at AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'),
       'durationMs', duration_ms, 'appliedBy', applied_by, 'modelsHash', models_hash)) AS run
     FROM ${historyTables(connection).runs}
     WHERE format > ${RUN_FORMAT} OR (state = coalesce($1, state) AND kind = coalesce($2, kind))
     ORDER BY id`,
    [filter.state ?? null, filter.kind ?? null],
  );
  for (const { format } of rows) checkFormat(connection, format);
  return rows.map((row) => row.run);
}

/** What was stored as the run's `details`, or `undefined`. */
export async function runDetails(connection: Connection, id: number): Promise<unknown> {
  const { rows } = await connection.session.query<{ format: number; details: unknown }>(
    `SELECT format, details FROM ${historyTables(connection).runs} WHERE id = $1`,
    [id],
  );
  for (const { format } of rows) checkFormat(connection, format);
  return rows[0]?.details ?? undefined;
}
