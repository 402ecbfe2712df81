import type { Connection } from "../../connection/connection.js";
import type { Row } from "../../connection/session.js";
import { transaction } from "../../connection/transaction.js";
import { locatingErrors } from "../errors.js";
import type { Script } from "../migration.js";
import { sourceError } from "../sql/source.js";
import type { Statement } from "../sql/statement.js";
import type { SettingsGuard } from "./settings-guard.js";
import type { TrashOnDemand } from "./trash.js";

/** One direction of one migration, about to run. */
export interface Job {
  connection: Connection;
  script: Script;
  guard: SettingsGuard;
  trash: TrashOnDemand;
  /** The statements that write the history, given all the SQL that ran. They belong in the last transaction. */
  historySql(sql: string[]): string;
  /** More history to write in the last transaction. */
  alsoRecord?(): Promise<void>;
}

/** Sends a statement by `run`, with what the trash needs around it. `isInTransaction` says whether one is open. */
export async function sendBy(
  { connection, guard, trash }: Job,
  statement: Statement,
  { run, isInTransaction }: { run(sql: string): Promise<unknown>; isInTransaction: boolean },
): Promise<void> {
  await guard.notice(statement.sql);
  async function sendLocated(sql: string): Promise<void> {
    await locatingErrors(statement, () => run(sql));
  }
  if (!trash.concerns(statement)) return sendLocated(statement.sql);
  const atomically = <T>(work: () => Promise<T>): Promise<T> =>
    locatingErrors(statement, () => (isInTransaction ? work() : transaction(connection, work)));
  await (await trash.load()).around(statement, sendLocated, atomically);
}

export function send(job: Job, statement: Statement, options: { isInTransaction: boolean }): Promise<void> {
  return sendBy(job, statement, { ...options, run: (sql) => job.connection.session.script(sql) });
}

/** Call it outside any transaction, before each attempt. `all` has the migration's statements, if they are known. */
export async function beginTrash({ trash }: Job, all: readonly Statement[] | undefined): Promise<void> {
  if (trash.restores || all?.some((statement) => trash.concerns(statement))) await (await trash.load()).begin(all);
}

export async function ask(job: Job, statement: Statement, parameters: readonly unknown[]): Promise<Row[]> {
  if (statement.role !== "atomic" && statement.role !== "other") {
    const hint = 'To manage transactions yourself, export transaction = false, and use execute("BEGIN; ...; COMMIT").';
    throw sourceError(statement.source, statement.start, "query() cannot begin or end a transaction.", hint);
  }
  await job.guard.notice(statement.sql);
  const { rows } = await locatingErrors(statement, () => job.connection.session.query(statement.sql, parameters));
  return rows;
}

/** Takes the migration's settings back, and gives the statements that end its last transaction. */
export async function conclude(job: Job, sql: string[]): Promise<string> {
  const { session, server } = job.connection;
  const restore = job.guard.restore();
  if (restore.length > 0) {
    await session.script([...restore, `SET LOCAL search_path = ${server.searchPath}`].join(";\n"));
  }
  await job.trash.loaded?.finish();
  await job.alsoRecord?.();
  return job.historySql(sql);
}
