/** What `migrate.config.ts` exports. Paths start from its folder, and times are in milliseconds. */
export interface Config {
  /** The database, or several shards. `--url` and `DATABASE_URL` override it. */
  url?: string | readonly string[];
  /** For each `url` that is behind a pooler, one that goes straight to the server. */
  directUrl?: string | readonly string[];
  /** The models: files, folders or globs. */
  schema?: string | readonly string[];
  /** The folder of migrations and snapshot files. Default `migrations-state`. */
  stateDir?: string;
  /** The schema to migrate, or for many tenants a list or a pattern of schemas. */
  prefix?: string | readonly string[];
  /** The base name of the history tables. Default `schema_migrations`. */
  historyTable?: string;
  /** Patterns of the only schemas and tables that moult looks at. */
  include?: readonly string[];
  /** Patterns of schemas and tables that moult leaves alone. */
  exclude?: readonly string[];
  /** Whether changes take the route that keeps writers going. With `auto`, the default, large tables do. */
  online?: "auto" | "always" | "never";
  /** The size in bytes from which a table is large. */
  onlineThreshold?: number;
  /** How long a statement may wait for a lock before it lets go and tries again. Default 200. */
  lockTimeout?: number;
  /** How long to go on trying for a lock. Default 60,000. */
  lockDeadline?: number;
  /** How long a statement may run. The default, 0, is no limit. */
  statementTimeout?: number;
  /** How long to keep what a run drops or overwrites, such as `"30d"`. The default is `"7d"`, and `false` keeps nothing. */
  trash?: string | false;
  /** How many schemas or shards to migrate at once. */
  concurrency?: number;
  /** Models that equal an earlier recorded state change nothing. */
  forwardOnly?: boolean;
  /** Refuses a pending migration that is older than the last one applied. */
  strictOrder?: boolean;
}

/**
 * Gives `migrate.config.ts` its types.
 *
 * @example
 * export default defineConfig({ url: "pglite:.moult/db", schema: "models" });
 */
export function defineConfig(config: Config): Config {
  return config;
}
