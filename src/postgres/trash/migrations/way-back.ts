import type { Connection } from "../../connection/connection.js";
import { inDefaultSchema, type Transition } from "../../generated/transitions.js";
import { findHistory, historyTables } from "../../history/tables.js";
import type { LoadedMigration, Script } from "../../migrations/migration.js";
import { isRestorable, subjectName } from "../entry.js";
import { currentTrash } from "../removal.js";
import { migrationToken } from "../tokens.js";
import { dropsIn } from "./transition.js";

async function keptNames(connection: Connection, { version }: LoadedMigration): Promise<string[]> {
  const { rows } = await connection.session.query<{ version: string; kept: string[] | null }>(
    `SELECT version, details -> 'kept' AS kept FROM ${historyTables(connection).runs}
     WHERE kind = 'migration' AND state = 'done' AND ltrim(version, '0') = ltrim($1, '0')`,
    [version],
  );
  return rows.flatMap(({ kept }) => kept ?? []);
}

/** Whether the trash has entries of a migration's `up`. It warns of what the migration dropped and the trash lacks. */
export async function checkEntries(
  connection: Connection,
  migration: LoadedMigration,
  script: Script,
): Promise<boolean> {
  const { defaultSchema } = connection.server;
  const token = migrationToken(migration.version);
  const { entries } = await currentTrash(connection);
  const own = entries.filter((entry) => entry.run === token && !entry.byRollback && isRestorable(entry));
  const transition = migration.transition as Transition | undefined;
  const dropped = transition
    ? inDefaultSchema(dropsIn(transition, "up"), defaultSchema).map(({ subject }) => subject)
    : (script.recreates ?? []);
  const kept = (await findHistory(connection)).runs ? await keptNames(connection, migration) : [];
  const present = own.map(({ subject }) => subjectName(subject, defaultSchema));
  // What a partitioned table loses is kept under the names of its partitions.
  const expected = kept.length > 0 ? kept : dropped.map((subject) => subjectName(subject, defaultSchema));
  const reason =
    kept.length > 0 ? "its entry in the trash has expired, or was removed" : "the run kept nothing of it in the trash";
  for (const name of expected.filter((each) => !present.includes(each))) {
    connection.report({
      type: "warning",
      message: `${migration.label} brings back ${name} without its data: ${reason}.`,
    });
  }
  return own.length > 0;
}
