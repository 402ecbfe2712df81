import type Pg from "pg";
import type { Statement } from "../../../repo/query/query.js";
import { connectionLost, isServerError, toDatabaseError } from "../../connection/errors.js";
import { cancelStatement } from "../../connection/pg/session.js";
import { asText } from "../values/parsers.js";
import type { Session, TextResult, TextRow } from "./connection.js";
import { canPipeline, runPipeline } from "./pipeline.js";

const UNPARSED = { rowMode: "array", types: { getTypeParser: () => asText } } as const;
const IDLE_SESSION_TIMEOUT = "57P05";

/** A `pg` client that is checked out of its pool. */
export class Lease implements Session {
  readonly runAfter: Session["runAfter"];
  readonly #client: Pg.PoolClient;
  readonly #label: string;
  readonly #startedInTransaction: boolean;
  #answered = false;
  /** Why the connection cannot be used again. */
  #failure: Error | undefined;
  readonly #onError = (error: Error): void => {
    this.#failure ??= error;
  };

  constructor(client: Pg.PoolClient, label: string) {
    this.#client = client;
    this.#label = label;
    this.#startedInTransaction = this.#inTransaction();
    // The pool listens only to idle clients, and an `error` event with no listener ends the process.
    client.on("error", this.#onError);
    if (canPipeline(client)) {
      this.runAfter = (prelude, statement) =>
        this.#send(statement.sql, () => runPipeline(client, [...prelude, statement]));
    }
  }

  /** The server had closed the connection while it was idle in the pool, so it has run nothing that was sent. */
  get expiredInPool(): boolean {
    return !this.#answered && isServerError(this.#failure) && this.#failure.code === IDLE_SESSION_TIMEOUT;
  }

  inCallersTransaction(): boolean {
    return this.#startedInTransaction && this.#inTransaction();
  }

  async run(statement: Statement): Promise<TextResult> {
    if (this.runAfter) return this.runAfter([], statement);
    // The extended protocol takes exactly one statement, as PGlite does.
    const query = { ...UNPARSED, text: statement.sql, values: statement.parameters, queryMode: "extended" };
    const { fields, rows, rowCount, command } = await this.#send(statement.sql, () => this.#client.query(query));
    return { columns: fields, rows, count: rowCount ?? rows.length, command };
  }

  async script(sql: string): Promise<TextRow[]> {
    const results = await this.#send(sql, () => this.#client.query({ ...UNPARSED, text: sql }));
    return [results].flat().at(-1)?.rows ?? [];
  }

  /** Has the pool close the connection when it is released. */
  discard(reason: Error): void {
    this.#failure ??= reason;
  }

  release(): void {
    const leftOpen = !this.#startedInTransaction && this.#inTransaction();
    this.#client.release(this.#failure !== undefined || leftOpen);
    this.#client.off("error", this.#onError);
  }

  /** Older versions of `pg` have no `getTransactionStatus`. */
  #inTransaction(): boolean {
    const status = this.#client.getTransactionStatus?.();
    return status === "T" || status === "E";
  }

  async #send<T>(sql: string, request: () => Promise<T>): Promise<T> {
    if (this.#failure) throw connectionLost(this.#label, this.#failure, sql);
    try {
      const result = await request();
      this.#answered = true;
      return result;
    } catch (error) {
      if (!isServerError(error)) throw await this.#giveUp(error as Error, sql);
      if (error.severity === "FATAL") this.discard(error);
      else this.#answered = true;
      throw toDatabaseError(error, sql);
    }
  }

  /** After a `query_timeout` the server still runs the statement: it would keep its locks, and might yet commit. */
  async #giveUp(error: Error, sql: string): Promise<Error> {
    const isConnected = this.#failure === undefined;
    this.discard(error);
    if (isConnected && canPipeline(this.#client)) await cancelStatement(this.#client as unknown as Pg.Client);
    return connectionLost(this.#label, error, sql);
  }
}
