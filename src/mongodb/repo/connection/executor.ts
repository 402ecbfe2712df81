import { AsyncLocalStorage } from "node:async_hooks";
import type { ClientSession } from "mongodb";
import type { ReadPreferenceOption, TransactionOptions, WriteConcernOption } from "../../../repo/adapter.js";
import { checkNestedOptions, closedInTransaction, transactionEnded } from "../../../repo/transactions.js";
import type { Pool } from "./pool.js";
import { Transaction } from "./transaction.js";

export type CallOptions = ReadPreferenceOption & WriteConcernOption;

interface Context {
  /** The transaction that the calling code is in, even if it uses the outer repo. */
  ambient: AsyncLocalStorage<Transaction>;
  /** That of the repo which a transaction's callback was given. */
  own?: Transaction;
  options: CallOptions;
}

/** Decides whether a call runs in a transaction, and with which options. */
export class Executor {
  readonly pool: Pool;
  readonly #context: Context;

  constructor(pool: Pool, context: Context = { ambient: new AsyncLocalStorage(), options: {} }) {
    this.pool = pool;
    this.#context = context;
  }

  get options(): CallOptions {
    return this.#context.options;
  }

  /** Code that runs after a commit, such as a timer, is in no transaction. After a rollback it fails. */
  get current(): Transaction | undefined {
    const { ambient, own } = this.#context;
    if (own && own.state !== "open") throw transactionEnded();
    const transaction = own ?? ambient.getStore();
    return transaction?.state === "committed" ? undefined : transaction;
  }

  withOptions(options: CallOptions): Executor {
    return new Executor(this.pool, { ...this.#context, options });
  }

  /** Inside a transaction `send` gets its session, and no options: those of the transaction hold. */
  run<T>(
    send: (options: CallOptions & { session?: ClientSession }) => Promise<T>,
    use: { writes: boolean },
  ): Promise<T> {
    const transaction = this.current;
    return transaction ? transaction.run((session) => send({ session }), use) : send(this.options);
  }

  async transaction<T>(work: (executor: Executor) => Promise<T>, options: TransactionOptions = {}): Promise<T> {
    const { ambient } = this.#context;
    const enter = (own: Transaction): Promise<T> =>
      ambient.run(own, work, new Executor(this.pool, { ambient, own, options: {} }));
    const outer = this.current;
    if (!outer) return Transaction.begin(this.pool, options, enter);
    checkNestedOptions(options);
    return outer.nest(() => enter(outer));
  }

  async close(): Promise<void> {
    if (this.current?.state === "open") throw closedInTransaction();
    await this.pool.close();
    this.#context.ambient.disable();
  }
}
