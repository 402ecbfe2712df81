import { connect } from "node:net";
import type Pg from "pg";
import { connectionLost, isServerError, toDatabaseError } from "./errors.js";
import { isSocket } from "./parameters.js";
import type { Result, Session } from "./session.js";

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

function toResult<R>({ rows, rowCount }: Pg.QueryResult): Result<R> {
  return { rows, count: rowCount ?? rows.length };
}

export function pgSession(client: Pg.Client, label: string): PgSession {
  let lost: Error | undefined;
  const onError = (error: Error) => {
    lost ??= error;
  };
  client.on("error", onError);

  async function send(sql: string, parameters?: readonly unknown[]): Promise<Pg.QueryResult[]> {
    try {
      return [await client.query(sql, parameters && [...parameters])].flat();
    } catch (error) {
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
