import { Queue } from "../../database/queue.js";
import { MoultError } from "../../errors.js";
import { type Connection, command, type Driver, type Statement, type TextResult } from "./connection.js";

const ISOLATION_LEVELS = ["read committed", "repeatable read", "serializable"] as const;

export interface TransactionOptions {
  isolation?: (typeof ISOLATION_LEVELS)[number];
  readOnly?: boolean;
}

interface Commands {
  begin: string;
  commit: string;
  rollBack: string[];
}

export function transactionEnded(): MoultError {
  return new MoultError("transaction_ended", "A query was made in a transaction that has already ended.", {
    hint: "Await every query before the transaction's callback returns or throws.",
  });
}

function transactionAborted(cause: unknown): MoultError {
  return new MoultError("transaction_aborted", "The transaction was rolled back, because a statement in it failed.", {
    hint: "To carry on after an error, run the statement that may fail in a nested transaction.",
    cause,
  });
}

function beginCommand({ isolation, readOnly }: TransactionOptions): string {
  if (isolation !== undefined && !ISOLATION_LEVELS.includes(isolation)) {
    throw new MoultError("invalid_option", `${JSON.stringify(isolation)} is no isolation level.`, {
      hint: `Use one of: ${ISOLATION_LEVELS.join(", ")}.`,
    });
  }
  return `begin${isolation ? ` isolation level ${isolation}` : ""}${readOnly ? " read only" : ""}`;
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
    const commands = { begin: beginCommand(options), commit: "commit", rollBack: ["rollback"] };
    return driver.reserve((connection) => new Transaction(connection).#perform(commands, work));
  }

  async nest<T>(work: (own: Transaction) => Promise<T>): Promise<T> {
    if (this.state !== "open") throw transactionEnded();
    const savepoint = `savepoint moult_${this.#depth + 1}`;
    const commands = {
      begin: savepoint,
      commit: `release ${savepoint}`,
      rollBack: [`rollback to ${savepoint}`, `release ${savepoint}`],
    };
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
    await this.#connection.run(command(commands.begin));
    try {
      const result = await work(this);
      this.state = "committed";
      await this.#queue.run(() => this.#commit(commands.commit));
      return result;
    } catch (error) {
      this.state = "rolled back";
      // Only a lost connection fails to roll back. The driver discards it, and the first error says more.
      await this.#queue.run(() => this.#runAll(commands.rollBack)).catch(() => {});
      throw error;
    }
  }

  async #commit(sql: string): Promise<void> {
    if (this.aborted) throw transactionAborted(this.#failure);
    const result = await this.#connection.run(command(sql));
    if (result.command === "ROLLBACK") throw transactionAborted(undefined);
  }

  async #runAll(statements: string[]): Promise<void> {
    for (const sql of statements) await this.#connection.run(command(sql));
  }
}
