/* Keeps what a migration's statements destroy. It reads the trash anew each time, so a retry needs no other memory. */
import { runInBatches } from "../../apply/batches.js";
import type { Connection } from "../../connection/connection.js";
import { retryOnLocks } from "../../connection/locks/retry.js";
import { transaction } from "../../connection/transaction.js";
import { DEFAULT_ONLINE_THRESHOLD } from "../../plan/facts.js";
import type { Statement } from "../../plan/statements/statement.js";
import type { Sql } from "../../schema/objects.js";
import { type Entry, subjectId } from "../entry.js";
import { type Finding, unkeepableNote } from "../keep/find.js";
import { Keeper } from "../keep/keeper.js";
import type { Around, KeptValues } from "../keep/keeping.js";
import { dropEntrySql, dropTriggerSql } from "../removal.js";
import { readTrash } from "../state.js";
import { setToken } from "../tokens.js";
import { type LiveTable, liveTable } from "./from-catalog.js";

export interface MigrationRun {
  connection: Connection;
  token: string;
  byRollback: boolean;
}

/** A copy that has begun before the migration's transaction. It holds while its table and columns stay as they were. */
export interface EarlyCopy {
  values: KeptValues;
  signature: string;
}

const isValues = (finding: Finding): finding is KeptValues => finding.kind === "column" || finding.kind === "values";

function signatureOf(table: LiveTable | undefined, { source, key, shadows = [] }: KeptValues): string | undefined {
  const columns = [source.column, ...key.map(({ name }) => name), ...shadows].map((name) =>
    table?.columns.find((each) => each.name === name),
  );
  return columns.includes(undefined) ? undefined : JSON.stringify([table?.oid, table?.children, columns]);
}

async function keeperFor({
  connection,
  token,
  byRollback,
}: MigrationRun): Promise<{ keeper: Keeper; entries: Entry[] }> {
  const state = await readTrash(connection);
  const keeper = new Keeper(state, { keepFor: connection.keepFor, byRollback, tokens: [token] });
  return { keeper, entries: state.entries };
}

const isCopyOf = (entry: Entry, { subject }: KeptValues): boolean =>
  entry.unfinished === true && subjectId(entry.subject) === subjectId(subject);

async function runAll(
  { connection, token }: MigrationRun,
  statements: readonly Pick<Statement, "sql">[],
): Promise<void> {
  if (statements.length === 0) return;
  await setToken(connection, token);
  for (const { sql } of statements) await connection.session.script(sql);
}

/** Copies a large column in batches, outside any transaction. Gives nothing if it is small, or not there yet. */
export async function copyEarly(run: MigrationRun, finding: Finding): Promise<EarlyCopy | undefined> {
  const { connection } = run;
  if (!isValues(finding) || finding.source.attribute !== undefined) return undefined;
  if (finding.kind === "values" && !finding.shadows) return undefined;
  const table = await transaction(connection, () => liveTable(connection, finding.source), { readOnly: true });
  const signature = signatureOf(table, finding);
  if (!table || signature === undefined || table.bytes < DEFAULT_ONLINE_THRESHOLD) return undefined;
  const { keeper } = await transaction(connection, () => keeperFor(run), { readOnly: true });
  if (!keeper.isOn) return undefined;
  const values = { ...finding, ...(table.isForced && { isForced: true as const }) };
  const statements = keeper.startCopy(values);
  const together = statements.filter((statement) => !statement.transaction);
  const inTransaction = (list: Statement[]): Promise<void> =>
    retryOnLocks(connection, (settings) => transaction(connection, () => runAll(run, list), { settings }));
  await inTransaction(together);
  for (const statement of statements.filter((each) => each.transaction)) {
    await (statement.batchedOver
      ? runInBatches(connection, statement.sql, statement.batchedOver)
      : inTransaction([statement]));
  }
  return { values, signature };
}

/** Gives up the early copies that a statement has outdated. Their columns are then copied under the lock. */
export async function dropOutdatedCopies(run: MigrationRun, copies: readonly EarlyCopy[]): Promise<void> {
  for (const { values, signature } of copies) {
    if (signatureOf(await liveTable(run.connection, values.source), values) === signature) continue;
    const entry = (await readTrash(run.connection)).entries.find((each) => isCopyOf(each, values));
    if (entry) await runAll(run, [{ sql: dropTriggerSql(entry.relation) }, { sql: dropEntrySql(entry) }]);
  }
}

export interface Wrapping {
  instead?: Sql;
  after(): Promise<void>;
}

/** Runs what goes before a statement, and gives what goes in its place and after it. */
export async function keepBefore(
  run: MigrationRun,
  findings: readonly Finding[],
  { isBatched }: { isBatched: boolean },
): Promise<Wrapping> {
  const { connection } = run;
  const { keeper, entries } = await keeperFor(run);
  const all: Around<Statement> = { before: [], after: [] };
  for (const finding of findings) {
    if (finding.kind === "unkeepable") {
      if (keeper.isOn)
        connection.report({ type: "warning", message: unkeepableNote(finding, connection.server.defaultSchema) });
      continue;
    }
    const table =
      isValues(finding) || finding.kind === "table" ? await liveTable(connection, finding.source) : undefined;
    const copy = isValues(finding) && entries.find((entry) => isCopyOf(entry, finding));
    if (copy) keeper.continueCopy(copy);
    if (table?.isOwned === false) continue;
    const { before, instead, after } = keeper.around(
      { ...finding, ...(table?.isForced && { isForced: true }) },
      { isBatched },
    );
    // Only the first finding is the statement's own. A partitioned table's is followed by its partitions.
    const isPartition = instead !== undefined && finding !== findings[0];
    all.before.push(...before, ...(isPartition ? [{ sql: instead }] : []));
    all.after.push(...after);
    if (!isPartition) all.instead ??= instead;
  }
  await runAll(run, all.before);
  if (all.instead !== undefined) await setToken(connection, run.token);
  return { instead: all.instead, after: () => runAll(run, all.after) };
}
