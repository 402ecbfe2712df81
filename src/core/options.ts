import { MoultError } from "./errors.js";
import type { Reporter } from "./events.js";
import type { Filter } from "./filter.js";
import { validateAllow } from "./plan/allow.js";

/** In milliseconds. */
export interface Timeouts {
  /** How long a statement may wait for a lock, and so keep writers waiting behind it. Default 200. */
  lockTimeout: number;
  /** How long to go on retrying for a lock. Default 60,000. */
  lockDeadline: number;
  /** How long a statement may run. The default, 0, is no limit. */
  statementTimeout: number;
}

export interface ConnectionOptions extends Partial<Timeouts> {
  /** The schema for models that name none, and for the history. Default: the connection's current schema. */
  prefix?: string;
  /** The base name of the history tables. Default `schema_migrations`. */
  historyTable?: string;
  /** Goes straight to the same database. It is used when the one given is behind a pooler such as PgBouncer. */
  directUrl?: string;
  /** How long to keep what a run drops or overwrites, such as `"30d"`. The default is `"7d"`, and `false` keeps nothing. */
  trash?: string | false;
  onProgress?: Reporter;
  /** Aborting cancels the running statement on the server, and fails the command with the code `interrupted`. */
  signal?: AbortSignal;
}

export const ONLINE_MODES = ["auto", "always", "never"] as const;

export type OnlineMode = (typeof ONLINE_MODES)[number];

export interface PlanningOptions {
  /** Hazards that may run: a kind, a kind for one object (`data-loss:weather.wind`), or `all`. */
  allow?: string[];
  /** `auto`, the default, takes the route that blocks no writer for large tables only. */
  online?: OnlineMode;
  /** The size in bytes from which a table is large. Default 8 MiB. */
  onlineThreshold?: number;
  /** Stops at a schema that code for the old models and code for the new can both use. A run without it finishes. */
  expand?: boolean;
  /** For a rollback: by a column's name, such as `items.price`, the SQL that stands in for its field's `reverse`. */
  reverse?: Record<string, string>;
}

export interface ScopeOptions extends Filter {
  /** Also drop what the snapshot has and these models do not. Without it, only their own tables are touched. */
  prune?: boolean;
}

export interface PlanOptions extends ConnectionOptions, ScopeOptions, Omit<PlanningOptions, "reverse"> {}

export function validateOptions({ allow, online, onlineThreshold }: PlanningOptions): void {
  validateAllow(allow);
  if (online !== undefined && !ONLINE_MODES.includes(online)) {
    throw new MoultError("invalid_option", `online is ${JSON.stringify(online)}.`, {
      hint: `Use ${ONLINE_MODES.join(", ")}.`,
    });
  }
  if (onlineThreshold !== undefined && !(onlineThreshold >= 0)) {
    throw new MoultError("invalid_option", `onlineThreshold is ${onlineThreshold}.`, {
      hint: "Give a number of bytes.",
    });
  }
}

export interface StateOptions {
  /** The folder that holds `migrations/` and `snapshot/`. The default is `migrations-state`. */
  stateDir?: string;
}

export type DatabaseOptions = Pick<ConnectionOptions, "directUrl" | "onProgress" | "signal">;

export interface DropOptions extends DatabaseOptions {
  /** Ends the other connections to a server's database, which would otherwise keep it from being dropped. */
  force?: boolean;
}
