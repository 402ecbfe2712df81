import { retryOnLocks } from "../../database/retry.js";
import { type Settings, transaction } from "../../database/transaction.js";
import type { Statement } from "../sql/statement.js";
import { unwrapTransaction } from "../sql/transactions.js";
import { ask, conclude, type Job, send } from "./job.js";

/** Runs a migration and its history in one transaction, which starts over if it cannot get a lock in time. */
export async function runInTransaction(job: Job): Promise<string[]> {
  const { target, script } = job;
  // Code that never looked at the database has nothing new to say on a second attempt.
  let known: Statement[] | undefined;
  let closing = "";

  async function work(): Promise<string[]> {
    const ran: string[] = [];
    async function execute(statements: Statement[]): Promise<void> {
      for (const statement of unwrapTransaction(statements)) {
        await send(job, statement);
        ran.push(statement.sql);
      }
    }
    function query(statement: Statement, parameters: readonly unknown[]) {
      ran.push(statement.sql);
      return ask(job, statement, parameters);
    }
    const rest = known ?? (await script.start({ execute, query }));
    if (ran.length === 0) known = rest;
    await execute(rest);
    closing = await conclude(job, ran);
    return ran;
  }

  const durability: Settings = job.isFollowed ? { synchronous_commit: "off" } : {};
  const attempt = (settings: Settings) =>
    transaction(target, work, { settings: { ...settings, ...durability }, closing: () => closing });
  if (script.retry) return retryOnLocks(target, attempt);
  return attempt({ statement_timeout: String(target.timeouts.statementTimeout) });
}
