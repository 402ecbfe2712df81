import type { AppliedVersion } from "../../core/backend/history.js";
import { MoultError } from "../../core/errors.js";
import { compareVersions } from "../../migrations/versions.js";
import type { Connection } from "../connection/connection.js";
import { quoteText } from "../schema/quote.js";
import { historyTables } from "./tables.js";
import { unpublished } from "./writing.js";

/** Ecto's table has `inserted_at`; that of Rails or dbmate has a text `version` alone. */
export interface VersionsTable {
  timeColumn?: "timestamp" | "timestamptz";
  rows: AppliedVersion[];
}

interface ColumnFacts {
  name: string;
  type: string;
  required: boolean;
}

const VERSION_TYPES = new Set(["int8", "varchar", "text", "numeric"]);

async function readColumns(connection: Connection): Promise<ColumnFacts[]> {
  const { rows } = await connection.session.query<ColumnFacts>(
    `SELECT a.attname::text AS name, t.typname::text AS type,
       a.attnotnull AND NOT a.atthasdef AND a.attidentity = '' AS required
     FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
     WHERE a.attrelid = pg_catalog.to_regclass($1) AND a.attnum > 0 AND NOT a.attisdropped
     ORDER BY a.attnum`,
    [historyTables(connection).versions],
  );
  return rows;
}

function checkMeaning(connection: Connection, columns: ColumnFacts[]): void {
  const hasVersion = columns.some(({ name, type }) => name === "version" && VERSION_TYPES.has(type));
  const isGolangMigrate = columns.some(({ name }) => name === "dirty");
  const needsMore = columns.some(({ name, required }) => required && name !== "version" && name !== "inserted_at");
  if (hasVersion && !isGolangMigrate && !needsMore) return;

  const owner = isGolangMigrate ? "golang-migrate, which keeps only the latest version in it" : "another tool";
  const names = columns.map(({ name }) => name).join(", ");
  throw new MoultError("foreign_history", `${historyTables(connection).versions} (${names}) belongs to ${owner}.`, {
    hint: "Give moult a table of its own: set `historyTable` in the config, or pass --history-table moult_migrations.",
  });
}

/** Reads the versions table, which must be there, in whichever shape it has. Rows come lowest version first. */
export async function readVersions(connection: Connection): Promise<VersionsTable> {
  const columns = await readColumns(connection);
  checkMeaning(connection, columns);
  const timeType = columns.find(({ name }) => name === "inserted_at")?.type;
  const timeColumn = timeType === "timestamp" || timeType === "timestamptz" ? timeType : undefined;
  const utc = { timestamp: "inserted_at", timestamptz: "inserted_at AT TIME ZONE 'UTC'", none: "NULL::timestamp" };
  const { rows } = await connection.session.query<{ version: string; time: string | null }>(
    `SELECT version::text, pg_catalog.to_char(${utc[timeColumn ?? "none"]}, 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"') AS time
     FROM ${historyTables(connection).versions} WHERE version IS NOT NULL`,
  );
  const applied = rows.map(({ version, time }) => ({ version, ...(time !== null && { appliedAt: time }) }));
  return { timeColumn, rows: applied.sort((a, b) => compareVersions(a.version, b.version)) };
}

export function insertVersionSql(
  connection: Connection,
  { timeColumn }: Pick<VersionsTable, "timeColumn">,
  version: string,
): string {
  const table = historyTables(connection).versions;
  const now = timeColumn === "timestamp" ? "pg_catalog.now() AT TIME ZONE 'UTC'" : "pg_catalog.now()";
  const row = timeColumn
    ? `(version, inserted_at) VALUES (${quoteText(version)}, ${now})`
    : `(version) VALUES (${quoteText(version)})`;
  return unpublished(connection, table, `INSERT INTO ${table} ${row}`);
}

export function deleteVersionSql(connection: Connection, { version }: AppliedVersion): string {
  const table = historyTables(connection).versions;
  return unpublished(connection, table, `DELETE FROM ${table} WHERE version = ${quoteText(version)}`);
}
