import type Pg from "pg";
import { connectError } from "../../database/connect-errors.js";
import { connectionLost, isServerError, toDatabaseError } from "../../database/errors.js";
import { Queue } from "../../database/queue.js";
import { asText } from "../values/parsers.js";
import type { Connection, Driver, Statement, TextResult } from "./connection.js";

const UNPARSED = { getTypeParser: () => asText };

/** A client that is out of its pool. */
class Lease implements Connection {
  readonly #client: Pg.PoolClient;
  readonly #label: string;
  #broken = false;
  readonly #onError = (): void => {
    this.#broken = true;
  };

  constructor(client: Pg.PoolClient, label: string) {
    this.#client = client;
    this.#label = label;
    // The pool listens only to idle clients, and an `error` event with no listener ends the process.
    client.on("error", this.#onError);
  }

  async run({ sql, parameters }: Statement): Promise<TextResult> {
    // The extended protocol takes exactly one statement, as PGlite does.
    const query = { text: sql, values: parameters, rowMode: "array" as const, types: UNPARSED, queryMode: "extended" };
    try {
      const { fields, rows, rowCount, command } = await this.#client.query(query);
      return { columns: fields, rows, count: rowCount ?? rows.length, command };
    } catch (error) {
      if (!isServerError(error) || error.severity === "FATAL") this.#broken = true;
      throw isServerError(error) ? toDatabaseError(error, sql) : connectionLost(this.#label, error as Error, sql);
    }
  }

  release(): void {
    this.#client.release(this.#broken);
    this.#client.off("error", this.#onError);
  }
}

export class PoolDriver implements Driver {
  readonly single: boolean;
  readonly close: () => Promise<void>;
  readonly #pool: Pg.Pool;
  readonly #label: string;
  #pinned: { lease: Promise<Lease>; queue: Queue; users: number } | undefined;

  constructor(pool: Pg.Pool, label: string, close: () => Promise<void>) {
    this.#pool = pool;
    this.#label = label;
    this.close = close;
    this.single = pool.options.max === 1;
  }

  run(statement: Statement): Promise<TextResult> {
    return this.reserve((connection) => connection.run(statement));
  }

  async reserve<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    const pinned = this.#pinned;
    if (pinned) return pinned.queue.run(async () => work(await pinned.lease));
    const lease = await this.#lease();
    try {
      return await work(lease);
    } finally {
      lease.release();
    }
  }

  async pin(): Promise<() => void> {
    this.#pinned ??= { lease: this.#lease(), queue: new Queue(), users: 0 };
    const pinned = this.#pinned;
    pinned.users += 1;
    const lease = await pinned.lease.catch((error) => {
      this.#pinned = undefined;
      throw error;
    });
    return () => {
      pinned.users -= 1;
      if (pinned.users > 0) return;
      this.#pinned = undefined;
      pinned.queue.run(async () => lease.release());
    };
  }

  async #lease(): Promise<Lease> {
    try {
      return new Lease(await this.#pool.connect(), this.#label);
    } catch (error) {
      throw connectError(error, this.#label);
    }
  }
}
