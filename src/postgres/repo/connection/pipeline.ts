import type Pg from "pg";
import type { Statement } from "../../../repo/query/query.js";
import type { TextResult, TextRow } from "./connection.js";

/** The methods of `pg`'s connection that each write one message of the protocol. */
interface Wire {
  stream: { cork?(): void; uncork?(): void };
  parse(message: { text: string }): void;
  bind(message: { values: Statement["parameters"] }): void;
  describe(message: { type: "P" }): void;
  execute(message: object): void;
  sync(): void;
}

interface PipelineQuery extends Pg.Submittable {
  /** `pg` wraps this callback, to enforce a `query_timeout`. */
  callback(error: Error | null): void;
}

type QueryClass = new (config: { text: string }) => object;

/** The client's own copy of `pg` may not be ours, and with `pipeline: true` it takes only queries of its own class. */
function queryClassOf(client: Pg.ClientBase): QueryClass | undefined {
  return (client.constructor as { Query?: QueryClass }).Query;
}

/** False for `pg-native`, and for a wrapper that only passes `query` on. */
export function canPipeline(client: Pg.ClientBase): boolean {
  const { connection } = client as { connection?: Partial<Wire> };
  return typeof connection?.parse === "function" && queryClassOf(client) !== undefined;
}

/** One Sync after all of them makes the statements one transaction, which a pooler keeps on one server connection. */
function write(wire: Wire, statements: readonly Statement[]): void {
  wire.stream.cork?.();
  for (const [index, { sql, parameters }] of statements.entries()) {
    wire.parse({ text: sql });
    wire.bind({ values: parameters });
    if (index === statements.length - 1) wire.describe({ type: "P" });
    wire.execute({});
  }
  wire.sync();
  wire.stream.uncork?.();
}

/** Reads a tag such as `INSERT 0 5` or `CREATE TABLE`. */
function readCommandTag(tag: string, result: TextResult): void {
  const words = tag.split(" ");
  const count = Number(words.at(-1));
  result.command = words[0];
  result.count = Number.isNaN(count) ? result.rows.length : count;
}

/**
 * Sends statements in one round trip, and gives the result of the last. It uses `pg`'s interface for custom queries,
 * as `pg-cursor` does, so neither type parsers nor the `binary` option apply.
 */
export function runPipeline(client: Pg.ClientBase, statements: readonly Statement[]): Promise<TextResult> {
  const Query = queryClassOf(client) as QueryClass;
  const result: TextResult = { columns: [], rows: [], count: 0, command: undefined };
  let pending = statements.length;
  return new Promise((resolve, reject) => {
    const query: PipelineQuery = Object.assign(new Query({ text: (statements.at(-1) as Statement).sql }), {
      callback: (error: Error | null) => (error ? reject(error) : resolve(result)),
      submit: (connection: unknown) => write(connection as Wire, statements),
      handleRowDescription({ fields }: { fields: TextResult["columns"] }) {
        result.columns = fields;
      },
      handleDataRow({ fields }: { fields: TextRow }) {
        if (pending === 1) result.rows.push(fields);
      },
      handleCommandComplete({ text }: { text: string }) {
        pending -= 1;
        if (pending === 0) readCommandTag(text, result);
      },
      // The server ignores the Sync that came while it waited for data, and needs another after the failure.
      handleCopyInResponse(wire: Wire & { sendCopyFail(reason: string): void }) {
        wire.sendCopyFail("The Repo has no data for COPY FROM STDIN");
        wire.sync();
      },
      handleError: (error: Error) => query.callback(error),
      handleReadyForQuery: () => query.callback(null),
    });
    client.query(query);
  });
}
