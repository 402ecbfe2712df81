export const HAZARD_KINDS = ["data-loss", "rewrite", "drift", "access"] as const;
export type HazardKind = (typeof HAZARD_KINDS)[number];

export interface Hazard {
  kind: HazardKind;
  /** The object's full name, as `--allow` takes it: `public.weather.wind`. */
  object: string;
  /** A whole sentence. */
  message: string;
  /** How many rows are at stake, where that was counted. */
  rows?: number;
}

export type LockMode =
  "ACCESS EXCLUSIVE" | "EXCLUSIVE" | "SHARE ROW EXCLUSIVE" | "SHARE" | "SHARE UPDATE EXCLUSIVE" | "ROW EXCLUSIVE";

export interface TableSize {
  bytes: number;
  /** An estimate; left out for a table that was never analysed. */
  rows?: number;
}

/** The strongest lock that a step takes on a table that already exists. */
export interface Lock {
  table: string;
  mode: LockMode;
  blocks: "reads and writes" | "writes" | "nothing";
  size?: TableSize;
}

/**
 * The part of an online change that a step is: `expand` adds the new form beside the old, `backfill` fills or validates
 * the rows, `swap` puts the new form in place under a short lock, and `contract` removes the old form.
 */
export type Stage = "expand" | "backfill" | "swap" | "contract";

export type StepAction = "create" | "alter" | "rename" | "drop";

/** One statement of a plan. What is printed is the very list that runs. */
export interface Step {
  /** With no closing semicolon. */
  sql: string;
  /** The id of the object that it is for; left out for a setting. */
  object?: string;
  /** The kind of that object. */
  kind?: string;
  /** What it helps to do to that object. An object that is replaced has steps that `drop` and steps that `create`. */
  action?: StepAction;
  /** Left out for a change that is made at once. */
  stage?: Stage;
  /**
   * Steps with the same number run in one transaction, and the numbers rise. A step with `null` runs outside any
   * transaction.
   */
  transaction: number | null;
  /** @deprecated Only plans saved by moult 0.1.0 have it. Their transactions run in order, like any others. */
  waitsFor?: number[];
  /** The strongest of its locks. Of several that are as strong, the one on its own table. */
  lock?: Lock;
  /** Its locks on further tables, such as the one that a foreign key references. */
  otherLocks?: Lock[];
  hazards: Hazard[];
  /**
   * moult runs the step for one range of this table's pages at a time, each in its own transaction. Run as it stands,
   * it does the same at once.
   */
  batchedOver?: string;
  /** Clears away what the step leaves behind when it fails outside a transaction. */
  cleanup?: string;
  /**
   * Marks a check that counts rows under the lock. If it finds any, it raises an error whose detail starts with their
   * count, and the run is refused with this hazard.
   */
  guards?: Hazard;
}

export const rowCount = (rows: number): string => `${rows.toLocaleString("en-US")} ${rows === 1 ? "row" : "rows"}`;
