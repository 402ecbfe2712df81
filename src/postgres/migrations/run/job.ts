import type { Connection } from "../../connection/connection.js";
import type { Row } from "../../connection/session.js";
import { locatingErrors } from "../errors.js";
import type { Script } from "../migration.js";
import { sourceError } from "../sql/source.js";
import type { Statement } from "../sql/statement.js";
import type { SettingsGuard } from "./settings-guard.js";

/** One direction of one migration, about to run. */
export interface Job {
  connection: Connection;
  script: Script;
  guard: SettingsGuard;
  /** The statements that write the history, given all the SQL that ran. They belong in the last transaction. */
  historySql(sql: string[]): string;
  /** More history to write in the last transaction. */
  alsoRecord?(): Promise<void>;
}

export async function send({ connection, guard }: Job, statement: Statement): Promise<void> {
  await guard.notice(statement.sql);
  await locatingErrors(statement, () => connection.session.script(statement.sql));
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
  await job.alsoRecord?.();
  return job.historySql(sql);
}
