/** A `pg` Client, connected or not, or a client taken from a Pool. Structural, so that `@types/pg` is optional. */
export interface ClientLike {
  connect(): Promise<unknown>;
  query(text: string): Promise<unknown>;
  escapeLiteral(text: string): string;
}

/** A `pg` Pool. */
export interface PoolLike {
  readonly totalCount: number;
  connect(): Promise<unknown>;
}

export interface PGliteResult {
  rows: unknown[];
  rowCount?: number;
  affectedRows?: number;
}

/** A PGlite instance. */
export interface PGliteLike {
  readonly dataDir?: string;
  readonly waitReady: Promise<void>;
  query(sql: string, parameters?: unknown[], options?: object): Promise<PGliteResult>;
  exec(sql: string, options?: object): Promise<PGliteResult[]>;
  isInTransaction?(): boolean;
}

/** A URL (`postgres://`, `postgresql://`, `ecto://` or `pglite:DIR`), a `pg` Pool or Client, or a PGlite. */
export type Database = string | PoolLike | ClientLike | PGliteLike;

function has(value: unknown, ...keys: string[]): boolean {
  return typeof value === "object" && value !== null && keys.every((key) => key in value);
}

export function isPool(db: unknown): db is PoolLike {
  return has(db, "connect", "totalCount");
}

export function isClient(db: unknown): db is ClientLike {
  return has(db, "connect", "query", "escapeLiteral");
}

export function isPGlite(db: unknown): db is PGliteLike {
  return has(db, "exec", "query", "waitReady");
}
