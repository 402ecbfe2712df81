import { AsyncLocalStorage } from "node:async_hooks";
import type { TransactionOptions } from "../../../repo/adapter.js";
import type { Statement } from "../../../repo/query/query.js";
import { checkNestedOptions, closedInTransaction, transactionEnded } from "../../../repo/transactions.js";
import type { Connection, Driver, TextResult } from "./connection.js";
import { Transaction } from "./transaction.js";

/**
 * Decides where a statement runs. Code that is called from a transaction's callback joins that transaction even
 * through the outer repo: anything else would escape the rollback on a pool, and wait forever on PGlite.
 */
export class Executor implements Connection {
  readonly driver: Driver;
  readonly #ambient: AsyncLocalStorage<Transaction>;
  readonly #own: Transaction | undefined;

  constructor(driver: Driver, ambient = new AsyncLocalStorage<Transaction>(), own?: Transaction) {
    this.driver = driver;
    this.#ambient = ambient;
    this.#own = own;
  }

  /** The innermost transaction that the calling code is in. */
  get current(): Transaction | undefined {
    let ambient = this.#ambient.getStore();
    // Code that runs after a commit, such as a timer, uses the outer transaction or none. After a rollback it fails.
    while (ambient?.state === "committed") ambient = ambient.parent;
    if (!this.#own) return ambient;
    if (this.#own.state !== "open") throw transactionEnded();
    return ambient?.isWithin(this.#own) ? ambient : this.#own;
  }

  async run(statement: Statement): Promise<TextResult> {
    return (this.current ?? this.driver).run(statement);
  }

  async transaction<T>(work: (executor: Executor) => Promise<T>, options: TransactionOptions = {}): Promise<T> {
    const enter = (own: Transaction): Promise<T> =>
      this.#ambient.run(own, work, new Executor(this.driver, this.#ambient, own));
    const outer = this.current;
    if (!outer) return Transaction.begin(this.driver, options, enter);
    checkNestedOptions(options);
    return outer.nest(enter);
  }

  async close(): Promise<void> {
    if (this.current?.state === "open") throw closedInTransaction();
    await this.driver.close();
    this.#ambient.disable();
  }
}
