/** One `auto` run or one migration, as the history has it. Ids rise in the order that the runs began. */
export interface Run {
  id: number;
  kind: "auto" | "migration";
  version?: string;
  name?: string;
  checksum?: string;
  /** A run that is `running` while nobody else holds the migration lock was interrupted. */
  state: "running" | "done" | "rolled_back";
  /** ISO 8601, in UTC. */
  startedAt: string;
  durationMs?: number;
  /** The database role. */
  appliedBy: string;
  modelsHash?: string;
}

/** A migration that has run, by moult or by another tool. */
export interface AppliedVersion {
  /** As it is stored. dbmate keeps leading zeros. */
  version: string;
  /** ISO 8601, where the table has a time. */
  appliedAt?: string;
}

/** What the database remembers. */
export interface History {
  /** Lowest first. */
  versions: AppliedVersion[];
  /** Oldest first. */
  runs: Run[];
}

/** A migration that has run and was not rolled back. One that another tool ran has no run. */
export interface AppliedMigration {
  kind: "migration";
  row: AppliedVersion;
  run?: Run;
}

export interface HistoryOptions {
  /**
   * The project has no migration files. If the versions belong to a tool that moult cannot share them with, they then
   * count as none, so that the `auto` runs can still be listed and undone.
   */
  onlyAuto?: boolean;
}

/** Reads the history. It writes nothing, so it works for a read-only role. A database with no history has an empty one. */
export interface HistoryStore {
  /** Reads the versions and the runs. With `consistent`, it reads both in one transaction. */
  read(options?: HistoryOptions & { consistent?: boolean }): Promise<History>;
  /** Reads only the versions, lowest first. */
  versions(): Promise<AppliedVersion[]>;
  /** Reads only the `auto` runs, oldest first. */
  autoRuns(): Promise<Run[]>;
}

/** A migration or an `auto` run, as `status` reports it. */
export interface StatusEntry {
  kind: "auto" | "migration";
  /** Of its row in the runs table. */
  id?: number;
  version?: string;
  name?: string;
  file?: string;
  /**
   * An `interrupted` migration has no transaction and stopped part way. Only an `auto` run is ever `rolled_back`,
   * since a migration is then `pending` again.
   */
  state: "applied" | "pending" | "running" | "interrupted" | "rolled_back";
  /** ISO 8601, in UTC. */
  appliedAt?: string;
  durationMs?: number;
  /** The database role. */
  appliedBy?: string;
  /** The file was `edited` after it ran, is missing, or is pending and older than the last one applied. */
  flags: ("edited" | "missing-file" | "out-of-order")[];
}
