import type { OnlineMode } from "../../core/options.js";
import type { TableSize } from "../../core/plan/step.js";
import type { QualifiedName, Sql } from "../schema/objects.js";
import type { TrashFacts } from "../trash/facts.js";
import type { Parser } from "./dependencies/parser.js";

/** A table of this size is rewritten or indexed in about a tenth of a second. */
export const DEFAULT_ONLINE_THRESHOLD = 8 * 1024 * 1024;

export interface Publication {
  name: string;
  allTables: boolean;
  /** The schemas in `FOR TABLES IN SCHEMA`. */
  schemas: string[];
  /** `publish_via_partition_root`. */
  viaRoot: boolean;
  inserts: boolean;
  updates: boolean;
  deletes: boolean;
  /** `publish_generated_columns = stored`. */
  generatedColumns: boolean;
}

/** The database's publications, replication slots and subscriptions. */
export interface Replication {
  publications: Publication[];
  /** Whether it has a logical replication slot. With none, no subscriber sees what a plan writes. */
  hasSlots: boolean;
  /** The ids of the tables that a subscription fills. */
  subscribed: ReadonlySet<string>;
}

/** The server's state and the user's options. The planner does no I/O, so the caller supplies them. */
export interface Facts {
  version: number;
  defaultSchema: string;
  currentUser?: string;
  /** There is no database: the plan starts from declared objects, as it does for a migration file. */
  offline: boolean;
  /** Table sizes, by the id that each table has before the plan. */
  sizes?: ReadonlyMap<string, TableSize>;
  online: OnlineMode;
  onlineThreshold: number;
  /** How many locks one transaction may hold. */
  lockCapacity?: number;
  /** The SQL parser. It is required if `needsParser` is true for the schema. */
  parser?: Parser;
  roles?: ReadonlySet<string>;
  replication?: Replication;
  /** The existing tables that new foreign keys reference, and that are in neither `from` nor `to`. */
  otherTables?: ReadonlySet<string>;
  volatileFunctions?: ReadonlySet<string>;
  /**
   * By view id: whether the new query only adds columns at the end, as `CREATE OR REPLACE VIEW` requires. A view is
   * left out if the server could not tell.
   */
  replaceableViews?: ReadonlyMap<string, boolean>;
  /** By the id of a large table that becomes partitioned: the one partition that all of its rows belong in. */
  holdingPartitions?: ReadonlyMap<string, HoldingPartition>;
  /** Ids of columns that an interrupted run had not yet filled. */
  unfilled?: ReadonlySet<string>;
  /** Ids of the keys and indexes that may not be there, and so are dropped with `IF EXISTS`. */
  mayBeMissing?: ReadonlySet<string>;
  /** A hand-written migration has asked for `CONCURRENTLY` on its indexes. */
  concurrently?: boolean;
  trash?: TrashFacts;
  /** In an undo, by id: the columns that the run converted with a `using`. */
  reversals?: ReadonlyMap<string, Reversal>;
}

export interface HoldingPartition {
  partition: QualifiedName;
  /** The condition that its rows meet, as the server prints it. */
  constraint: Sql;
}

export interface Reversal {
  /** It reads the columns under the names that they had before the run. */
  reverse?: Sql;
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
