import type { ClientSession } from "mongodb";
import { MoultError } from "../../../core/errors.js";
import { Queue } from "../../../core/queue.js";
import type { TransactionOptions } from "../../../repo/adapter.js";
import { checkIsolation, transactionEnded } from "../../../repo/transactions.js";
import { isDriverError, toDatabaseError } from "../../connection/errors.js";
import type { Pool } from "./pool.js";

function transactionAborted(cause: unknown): MoultError {
  return new MoultError(
    "transaction_aborted",
    "The transaction was rolled back, because a write or a nested transaction in it failed.",
    {
      hint: "MongoDB has no savepoints, so a transaction cannot go on after that. Catch the error outside it.",
      cause,
    },
  );
}

async function requireTransactions(pool: Pool, { isolation }: TransactionOptions): Promise<void> {
  checkIsolation(isolation);
  if (isolation === "serializable") {
    throw new MoultError("invalid_option", "MongoDB has no serializable transactions.", {
      hint: "Leave `isolation` out. A transaction reads one snapshot.",
    });
  }
  if ((await pool.topology()) !== "single") return;
  throw new MoultError("no_transactions", "This MongoDB server is no replica set, so it has no transactions.", {
    hint: "Start mongod with --replSet, and run rs.initiate() once. A set of one server will do.",
  });
}

/** One attempt at a transaction. A session takes one call at a time, so they wait in a queue. */
export class Transaction {
  state: "open" | "committed" | "rolled back" = "open";
  readonly #session: ClientSession;
  readonly #isReadOnly: boolean;
  readonly #queue = new Queue();
  #writes = 0;
  #failure: unknown;

  private constructor(session: ClientSession, isReadOnly: boolean) {
    this.#session = session;
    this.#isReadOnly = isReadOnly;
  }

  /** After a write conflict or an election the driver runs `work` again, for up to two minutes. */
  static async begin<T>(pool: Pool, options: TransactionOptions, work: (own: Transaction) => Promise<T>): Promise<T> {
    await requireTransactions(pool, options);
    const { client, db } = await pool.open();
    const session = client.startSession();
    const { writeConcern = db.writeConcern, readOnly = false } = options;
    let attempt: Transaction | undefined;
    try {
      const perform = (): Promise<T> => {
        attempt = new Transaction(session, readOnly);
        return attempt.#perform(work);
      };
      return await session.withTransaction(perform, {
        readConcern: { level: "snapshot" },
        readPreference: "primary",
        ...(writeConcern && { writeConcern }),
      });
    } catch (error) {
      if (attempt) attempt.state = "rolled back";
      throw toDatabaseError(error);
    } finally {
      await session.endSession();
    }
  }

  /** There are no savepoints, so if `work` fails after it has written, the whole transaction does. */
  async nest<T>(work: () => Promise<T>): Promise<T> {
    const writesBefore = this.#writes;
    try {
      return await work();
    } catch (error) {
      if (this.#writes > writesBefore) this.#failure ??= error;
      throw error;
    }
  }

  async run<T>(send: (session: ClientSession) => Promise<T>, { writes }: { writes: boolean }): Promise<T> {
    if (this.state !== "open") throw transactionEnded();
    if (writes && this.#isReadOnly)
      throw new MoultError("invalid_query", "This transaction is read-only.", {
        hint: "Leave `readOnly` out, or write after it.",
      });
    return this.#queue.run(async () => {
      if (this.#failure !== undefined) throw transactionAborted(this.#failure);
      try {
        const result = await send(this.#session);
        // A write that matched nothing gives null or 0.
        if (writes && result) this.#writes += 1;
        return result;
      } catch (error) {
        if (isDriverError(error)) this.#failure = error;
        throw error;
      }
    });
  }

  async #perform<T>(work: (own: Transaction) => Promise<T>): Promise<T> {
    try {
      const result = await work(this);
      await this.#end("committed");
      if (this.#failure !== undefined) throw transactionAborted(this.#failure);
      return result;
    } catch (error) {
      await this.#end("rolled back");
      // The driver tries again only if it gets its own error back.
      const failure = this.#failure;
      throw isDriverError(failure) && failure.hasErrorLabel("TransientTransactionError") ? failure : error;
    }
  }

  #end(state: Transaction["state"]): Promise<void> {
    this.state = state;
    return this.#queue.run(async () => {});
  }
}
