import { isClosed, type LeanTransaction, leanTransaction } from "../../connection/lean-transaction.js";
import { retryOnLocks } from "../../connection/locks/retry.js";
import type { Settings } from "../../connection/transaction.js";
import { locatingErrors } from "../errors.js";
import type { Statement } from "../sql/statement.js";
import { unwrapTransaction } from "../sql/transactions.js";
import { ask, beginTrash, conclude, type Job, sendBy } from "./job.js";
import { maySet } from "./settings-guard.js";

/** One try at a migration's transaction. */
class Attempt {
  /** The SQL that was sent. */
  readonly ran: string[] = [];
  private readonly job: Job;
  private readonly transaction: LeanTransaction;
  private hasBegun = false;

  constructor(job: Job, transaction: LeanTransaction) {
    this.job = job;
    this.transaction = transaction;
  }

  /** Runs the migration's code, and gives the statements that are still to run. */
  start(): Promise<Statement[]> {
    return this.job.script.start({
      execute: async (statements) => {
        await this.begin(unwrapTransaction(statements), { isAll: false });
        await this.runEach(unwrapTransaction(statements));
      },
      query: async (statement, parameters) => {
        await this.begin([], { isAll: false });
        this.ran.push(statement.sql);
        await this.transaction.open();
        return ask(this.job, statement, parameters);
      },
      lookUp: async (sql, parameters) => {
        await this.begin([], { isAll: false });
        await this.transaction.open();
        return (await this.job.connection.session.query(sql, parameters)).rows;
      },
    });
  }

  /**
   * A single statement is sent together with the history and the COMMIT, unless those depend on its result. Several
   * are not, since an error at the COMMIT would be blamed on the last of them.
   */
  async finish(statements: Statement[]): Promise<void> {
    const { job, transaction, ran } = this;
    await this.begin(statements, { isAll: true });
    const lone = ran.length === 0 && statements.length === 1 ? statements[0] : undefined;
    if (lone && isClosed(lone.sql) && !maySet(lone.sql) && !job.alsoRecord && !job.trash.concerns(lone)) {
      ran.push(lone.sql);
      return locatingErrors(lone, () => transaction.commitAfter(lone.sql, job.historySql(ran)));
    }
    await this.runEach(statements);
    await transaction.open();
    await transaction.commit(await conclude(job, ran));
  }

  /** The transaction opens only when it is first used. Until then, a large column can be copied without its locks. */
  private async begin(statements: Statement[], { isAll }: { isAll: boolean }): Promise<void> {
    if (this.hasBegun) return;
    this.hasBegun = true;
    await beginTrash(this.job, isAll ? statements : undefined);
    const { trash } = this.job;
    if (statements.some((statement) => trash.concerns(statement)))
      await (await trash.load()).copyLargeColumns(statements);
  }

  private async runEach(statements: Statement[]): Promise<void> {
    const { job, transaction } = this;
    for (const statement of statements) {
      if (job.trash.concerns(statement)) await transaction.open();
      await sendBy(job, statement, { run: (sql) => transaction.run(sql), isInTransaction: true });
      this.ran.push(statement.sql);
    }
  }
}

/** Runs a migration and its history in one transaction, which starts over if it cannot get a lock in time. */
export async function runInTransaction(job: Job): Promise<string[]> {
  const { connection, script } = job;
  // Code that ran no query gives the same SQL again, so a retry does not call it.
  let known: Statement[] | undefined;

  async function work(transaction: LeanTransaction): Promise<string[]> {
    const attempt = new Attempt(job, transaction);
    const rest = known ?? (await attempt.start());
    if (attempt.ran.length === 0) known = rest;
    await attempt.finish(unwrapTransaction(rest));
    return attempt.ran;
  }

  const attempt = (settings: Settings) => leanTransaction(connection, settings, work);
  if (script.retry) return retryOnLocks(connection, attempt);
  return attempt({ statement_timeout: String(connection.timeouts.statementTimeout) });
}
