/** Values that a run dropped or overwrote, kept so that a rollback can bring them back. */
export interface TrashEntry {
  /** What it was, with no default schema: `items`, or `items.secret`. Several entries may share a name. */
  name: string;
  /** `values` are those that a conversion or a backfill overwrote. */
  kind: "table" | "column" | "values" | "sequence";
  /** The id of the run that kept it. Left out if the history has no such run, as for a script that was run by hand. */
  run?: number;
  /** The version of that run, if it was a migration. */
  migration?: string;
  /** It was the rollback of that run that kept it. */
  byRollback: boolean;
  rows: number;
  bytes: number;
  /** ISO 8601, in UTC. */
  keptAt: string;
  expiresAt: string;
  /** The table or collection that holds it. No other entry has the same. */
  location: string;
}

export interface TrashStore {
  /** Oldest first. It writes nothing. */
  list(): Promise<TrashEntry[]>;
  /** Removes entries for good. The caller holds the migration lock. */
  remove(entries: readonly TrashEntry[]): Promise<void>;
  /** Removes the entries that have expired. The caller holds the migration lock. */
  removeExpired(): Promise<void>;
}
