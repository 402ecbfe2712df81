/** SQL and its parameters, exactly as they are sent. */
export interface Statement {
  sql: string;
  parameters: (string | null)[];
}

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

/** What the Repo needs from `pg` or PGlite. */
export interface Driver extends Connection {
  /** Gives `work` a connection to itself, on which it opens and ends a transaction. */
  reserve<T>(work: (connection: Connection) => Promise<T>): Promise<T>;
  /** There is one connection, so whoever reserves it keeps everyone else waiting. */
  readonly single: boolean;
  /** Makes all statements use one and the same session until the returned function is called. */
  pin?(): Promise<() => void>;
  /** Closes what the Repo opened, and leaves open what it was given. */
  close(): Promise<void>;
}

export function command(sql: string): Statement {
  return { sql, parameters: [] };
}
