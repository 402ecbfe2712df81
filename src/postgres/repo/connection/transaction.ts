import { MoultError } from "../../../core/errors.js";
import { Queue } from "../../../core/queue.js";
import type { TransactionOptions } from "../../../repo/adapter.js";
import type { Statement } from "../../../repo/query/query.js";
import { checkIsolation, checkNestedOptions, transactionEnded } from "../../../repo/transactions.js";
import { type Connection, command, type Driver, type TextResult } from "./connection.js";

interface Commands {
  begin(): Promise<unknown>;
  commit: string;
  rollBack: string[];
}

function transactionAborted(cause: unknown): MoultError {
  return new MoultError("transaction_aborted", "The transaction was rolled back, because a statement in it failed.", {
    hint: "To carry on after an error, run the statement that may fail in a nested transaction.",
    cause,
  });
}

function savepointCommands(connection: Connection, depth: number): Commands {
  const savepoint = `savepoint moult_${depth}`;
  return {
    begin: () => connection.run(command(savepoint)),
    commit: `release ${savepoint}`,
    rollBack: [`rollback to ${savepoint}`, `release ${savepoint}`],
  };
}

/** A transaction, or a savepoint in one. While a savepoint is open its parent waits, so the two never interleave. */
export class Transaction implements Connection {
  readonly parent: Transaction | undefined;
  state: "open" | "committed" | "rolled back" = "open";
  readonly #connection: Connection;
  readonly #depth: number;
  readonly #queue = new Queue();
  #failure: unknown;

  private constructor(connection: Connection, parent?: Transaction) {
    this.#connection = connection;
    this.parent = parent;
    this.#depth = parent ? parent.#depth + 1 : 0;
  }

  static begin<T>(driver: Driver, options: TransactionOptions, work: (own: Transaction) => Promise<T>): Promise<T> {
    checkIsolation(options.isolation);
    return driver.reserve(async (connection) => {
      if (connection.inCallersTransaction) checkNestedOptions(options);
      const commands = connection.inCallersTransaction
        ? savepointCommands(connection, 0)
        : { begin: () => connection.begin(options), commit: "commit", rollBack: ["rollback"] };
      return new Transaction(connection).#perform(commands, work);
    });
  }

  async nest<T>(work: (own: Transaction) => Promise<T>): Promise<T> {
    if (this.state !== "open") throw transactionEnded();
    const commands = savepointCommands(this.#connection, this.#depth + 1);
    return this.#queue.run(() => new Transaction(this.#connection, this).#perform(commands, work));
  }

  async run(statement: Statement): Promise<TextResult> {
    if (this.state !== "open") throw transactionEnded();
    return this.#queue.run(async () => {
      try {
        return await this.#connection.run(statement);
      } catch (error) {
        this.#failure ??= error;
        throw error;
      }
    });
  }

  /** Whether a statement failed, after which the server accepts no other. */
  get aborted(): boolean {
    return this.#failure !== undefined;
  }

  isWithin(other: Transaction): boolean {
    return this === other || (this.parent?.isWithin(other) ?? false);
  }

  async #perform<T>(commands: Commands, work: (own: Transaction) => Promise<T>): Promise<T> {
    await commands.begin();
    try {
      const result = await work(this);
      this.state = "committed";
      await this.#queue.run(() => this.#commit(commands.commit));
      return result;
    } catch (error) {
      this.state = "rolled back";
      await this.#queue.run(() => this.#rollBack(commands.rollBack));
      throw error;
    }
  }

  async #commit(sql: string): Promise<void> {
    if (this.aborted) throw transactionAborted(this.#failure);
    const result = await this.#connection.run(command(sql));
    if (result.command === "ROLLBACK") throw transactionAborted(undefined);
  }

  /** Never throws, since the error that led here says more. The pool discards a connection that did not roll back. */
  async #rollBack(statements: string[]): Promise<void> {
    try {
      for (const sql of statements) await this.#connection.run(command(sql));
    } catch (error) {
      // The parent must not commit what this savepoint was to undo.
      if (this.parent) this.parent.#failure ??= error;
    }
  }
}
