import type { OnlineMode } from "../../core/options.js";
import type { TableSize } from "../../core/plan/step.js";
import type { Parser } from "./dependencies/parser.js";

/** A table of this size is rewritten or indexed in about a tenth of a second. */
export const DEFAULT_ONLINE_THRESHOLD = 8 * 1024 * 1024;

export interface Publication {
  name: string;
  allTables: boolean;
  /** Those of `FOR TABLES IN SCHEMA`. */
  schemas: string[];
  /** `publish_via_partition_root`. */
  viaRoot: boolean;
  inserts: boolean;
  updates: boolean;
  deletes: boolean;
  /** `publish_generated_columns = stored`. */
  generatedColumns: boolean;
}

/** The database's part in logical replication. */
export interface Replication {
  publications: Publication[];
  /** Whether it has a logical replication slot. With none, no subscriber sees what a plan writes. */
  hasSlots: boolean;
  /** The ids of the tables that a subscription fills. */
  subscribed: ReadonlySet<string>;
}

/** What the planner is told about the world, since it does no I/O. */
export interface Facts {
  version: number;
  defaultSchema: string;
  currentUser?: string;
  /** There is no database: the plan starts from declared objects, as it does for a migration file. */
  offline: boolean;
  /** By the ids that tables have before the plan. */
  sizes?: ReadonlyMap<string, TableSize>;
  online: OnlineMode;
  onlineThreshold: number;
  /** How many locks one transaction may hold. */
  lockCapacity?: number;
  /** Needed where `needsParser` says so. */
  parser?: Parser;
  roles?: ReadonlySet<string>;
  replication?: Replication;
  /** The tables that new foreign keys point at, and that are there but were not read. */
  otherTables?: ReadonlySet<string>;
  volatileFunctions?: ReadonlySet<string>;
  /** Whether each of these views has only gained columns at its end, where the server could tell. */
  replaceableViews?: ReadonlyMap<string, boolean>;
  /** Ids of columns that an interrupted run had not yet filled. */
  unfilled?: ReadonlySet<string>;
  /** Ids of the keys and indexes that may not be there, and so are dropped with `IF EXISTS`. */
  mayBeMissing?: ReadonlySet<string>;
  /** A hand-written migration has asked for `CONCURRENTLY` on its indexes. */
  concurrently?: boolean;
}

export type Server = Pick<Facts, "version" | "currentUser">;

/** With no database, statements are written for the oldest supported server. */
export function offlineFacts(defaultSchema: string, online: OnlineMode = "auto"): Facts {
  return {
    version: 140000,
    defaultSchema,
    offline: true,
    online,
    onlineThreshold: DEFAULT_ONLINE_THRESHOLD,
  };
}
