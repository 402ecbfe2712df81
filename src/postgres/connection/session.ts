export type Row = Record<string, unknown>;

export interface Result<R = Row> {
  rows: R[];
  /** Rows returned or changed. */
  count: number;
}

/**
 * One connection, on `pg` or PGlite. A statement that the server rejects throws a `DatabaseError`.
 *
 * The drivers parse some types differently, and a caller's pool may have its own parsers, so moult's queries
 * select only `text`, `boolean`, `integer`, `double precision` and `json`.
 */
export interface Session {
  /** Names the database for people, with no password. */
  readonly label: string;
  /** PGlite: there is no other connection, so nothing to wait for or to watch from. */
  readonly embedded: boolean;
  /** Runs one statement. */
  query<R = Row>(sql: string, parameters?: readonly unknown[]): Promise<Result<R>>;
  /** Runs any number of statements in one round trip, and gives a result for each. */
  script(sql: string): Promise<Result[]>;
}
