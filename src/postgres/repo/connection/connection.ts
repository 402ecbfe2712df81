import type { TransactionOptions } from "../../../repo/adapter.js";
import type { Statement } from "../../../repo/query/query.js";

export type TextRow = (string | null)[];

/** A result before any parsing, which is what makes `pg` and PGlite answer alike. */
export interface TextResult {
  columns: { name: string; dataTypeID: number }[];
  rows: TextRow[];
  /** Rows returned or changed. */
  count: number;
  command: string | undefined;
}

export interface Connection {
  /** Runs one unnamed statement. Throws a `DatabaseError` if the server rejects it. */
  run(statement: Statement): Promise<TextResult>;
}

/** One connection of `pg` or PGlite, with whatever settings it has. */
export interface Session extends Connection {
  /** Its owner may have left a transaction open on it. Known for certain once a statement has succeeded. */
  inCallersTransaction(): boolean;
  /** Runs several statements without parameters in one round trip, and gives the rows of the last. */
  script(sql: string): Promise<TextRow[]>;
  /** Runs `prelude` and then `statement` in one round trip and one transaction, where the driver can. */
  runAfter?(prelude: readonly Statement[], statement: Statement): Promise<TextResult>;
}

interface Resource {
  /** There is one connection, so whoever reserves it keeps everyone else waiting. */
  readonly single: boolean;
  /** Makes all statements use one and the same session until the returned function is called. */
  pin?(): Promise<() => Promise<void>>;
  /** Closes what the Repo opened, and leaves open what it was given. */
  close(): Promise<void>;
}

/** What the Repo needs from `pg` or PGlite. */
export interface SessionSource extends Resource {
  /** Gives `work` a session to itself, on which it may open and end a transaction. */
  reserve<T>(work: (session: Session) => Promise<T>): Promise<T>;
  /** Gives `work` a session for a statement that cannot run in a transaction. */
  withoutTransaction<T>(work: (session: Session) => Promise<T>): Promise<T>;
}

export interface ReservedConnection extends Connection {
  /** The caller has a transaction open on the connection, so the Repo can only open a savepoint. */
  readonly inCallersTransaction: boolean;
  begin(options: TransactionOptions): Promise<void>;
}

/** Runs statements under the Repo's settings. */
export interface Driver extends Connection, Resource {
  /** Gives `work` a connection to itself, on which it opens and ends a transaction. */
  reserve<T>(work: (connection: ReservedConnection) => Promise<T>): Promise<T>;
}

export function command(sql: string): Statement {
  return { sql, parameters: [] };
}
