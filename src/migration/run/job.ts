import type { Row } from "../../database/session.js";
import type { Target } from "../../database/target.js";
import { locatingErrors } from "../errors.js";
import type { Script } from "../migration.js";
import { sourceError } from "../sql/source.js";
import type { Statement } from "../sql/statement.js";
import type { SettingsGuard } from "./settings.js";

/** One direction of one migration, about to run. */
export interface Job {
  target: Target;
  script: Script;
  guard: SettingsGuard;
  /** Writes the history. It is called inside the migration's last transaction, with all the SQL that ran. */
  record(sql: string[]): Promise<void>;
}

export async function send({ target, guard }: Job, statement: Statement): Promise<void> {
  await guard.notice(statement.sql);
  await locatingErrors(statement, () => target.session.script(statement.sql));
}

export async function ask(job: Job, statement: Statement, parameters: readonly unknown[]): Promise<Row[]> {
  if (statement.role !== "atomic" && statement.role !== "other") {
    const hint = 'To manage transactions yourself, export transaction = false, and use execute("BEGIN; ...; COMMIT").';
    throw sourceError(statement.source, statement.start, "query() cannot begin or end a transaction.", hint);
  }
  await job.guard.notice(statement.sql);
  const { rows } = await locatingErrors(statement, () => job.target.session.query(statement.sql, parameters));
  return rows;
}

/** Ends the migration's last transaction: its settings go, and its history comes. */
export async function conclude(job: Job, sql: string[]): Promise<void> {
  const { session, server } = job.target;
  const restore = job.guard.restore();
  if (restore.length > 0)
    await session.script([...restore, `SET LOCAL search_path = ${server.searchPath}`].join(";\n"));
  await job.record(sql);
}
