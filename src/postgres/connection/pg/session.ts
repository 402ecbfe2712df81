import { connect } from "node:net";
import type Pg from "pg";
import { MoultError } from "../../../core/errors.js";
import { connectionLost, isServerError, toDatabaseError } from "../errors.js";
import type { Result, Session } from "../session.js";
import { isSocket } from "../url/parameters.js";
import type { Notice } from "../warnings.js";
import { builtInPgTypes } from "./type-parsers.js";

/** What the server sent to identify this connection in a cancel request. `pg` keeps it, but does not declare it. */
export interface BackendKey {
  processID: number;
  secretKey: number;
}

interface PgSession extends Session {
  /** Stops listening to the client, and says whether it is still sound. */
  detach(): boolean;
}

const CANCEL_REQUEST = 80877102;
const CANCEL_TIMEOUT = 2000;
const CANCEL_ATTEMPTS = 5;
/** The timeout for the clean-up after the caller's `query_timeout`, which would otherwise stop the ROLLBACK too. */
const CLEAN_UP_TIMEOUT = 30_000;

/** `pg` gives this error no code. */
const isQueryTimeout = (error: unknown): boolean => error instanceof Error && error.message === "Query read timeout";

function timedOut(cause: unknown): MoultError {
  return new MoultError("query_timeout", "A statement took longer than the connection's query_timeout.", {
    hint: "Give moult a URL, or a connection without query_timeout, and run it again.",
    cause,
  });
}

/** After a `query_timeout` the server still runs the statement, and a ROLLBACK would wait behind it. */
async function cancelUntilIdle(client: Pg.Client): Promise<boolean> {
  const emptyQuery = { text: ";", query_timeout: CANCEL_TIMEOUT };
  for (let attempt = 0; attempt < CANCEL_ATTEMPTS; attempt += 1) {
    await cancelStatement(client);
    const failure = await client.query(emptyQuery).catch((error) => error);
    if (!isQueryTimeout(failure)) return true;
  }
  return false;
}

function toResult<R>({ rows, rowCount }: Pg.QueryResult): Result<R> {
  return { rows, count: rowCount ?? rows.length };
}

export function pgSession(client: Pg.Client, label: string, onNotice: (notice: Notice) => void = () => {}): PgSession {
  let lost: Error | undefined;
  let timeout: number | undefined;
  const onError = (error: Error) => {
    lost ??= error;
  };
  client.on("error", onError).on("notice", onNotice);
  // With this option `pg` asks for results in a form that the text parsers cannot read.
  const { binary } = client as { binary?: boolean };
  Object.assign(client, { binary: false });

  async function recoverFromTimeout(error: Error): Promise<void> {
    timeout = CLEAN_UP_TIMEOUT;
    if (await cancelUntilIdle(client)) return;
    // Only closing the connection now keeps the caller's next statement out of moult's transaction.
    lost ??= error;
    await client.end();
  }

  async function send(sql: string, parameters?: readonly unknown[]): Promise<Pg.QueryResult[]> {
    const types = await builtInPgTypes();
    const query = { text: sql, values: parameters && [...parameters], types, query_timeout: timeout };
    try {
      return [await client.query(query)].flat();
    } catch (error) {
      if (isQueryTimeout(error)) {
        await recoverFromTimeout(error as Error);
        throw timedOut(error);
      }
      if (lost) throw connectionLost(label, lost, sql);
      // The server closes the connection after such an error, but `pg` has not seen that yet.
      if (isServerError(error) && error.severity === "FATAL") lost = error;
      throw toDatabaseError(error, sql);
    }
  }

  return {
    label,
    embedded: false,
    query: async (sql, parameters) => toResult((await send(sql, parameters)).at(-1) as Pg.QueryResult),
    script: async (sql) => (await send(sql)).map((result) => toResult(result)),
    detach() {
      Object.assign(client, { binary }).off("notice", onNotice);
      // A dying connection can report more than once, so the listener stays on one that is lost.
      if (!lost) client.off("error", onError);
      return !lost;
    },
  };
}

/** Asks the server to cancel the client's statement. It needs no login or free slot, and poolers pass it on. */
export function cancelStatement(client: Pg.Client): Promise<void> {
  const { host, port, processID, secretKey } = client as Pg.Client & BackendKey;
  const request = Buffer.alloc(16);
  for (const [at, word] of [request.length, CANCEL_REQUEST, processID, secretKey].entries()) {
    request.writeInt32BE(word, at * 4);
  }
  return new Promise((resolve) => {
    const socket = isSocket({ host, port }) ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    socket.setTimeout(CANCEL_TIMEOUT, () => socket.destroy());
    socket.on("error", () => {}).on("close", () => resolve());
    socket.resume().write(request);
  });
}
