import type { BaseObject } from "../objects.js";
import type { ScopeOptions } from "../options.js";
import type { Plan } from "../plan/plan.js";
import type { Hazard } from "../plan/step.js";

/** A database and the schema that it should have. It reads the source when first needed, and only once. */
export interface SchemaSync<T extends BaseObject = BaseObject> {
  /** Whether a plan would be empty. It is quick, takes no lock, and says no when in doubt. */
  isUpToDate(): Promise<boolean>;
  /** The hash that a run to this schema stores as its `modelsHash`. */
  modelsHash(): Promise<string>;
  /** Reads the database, and plans the way to the schema. It changes nothing. */
  plan(): Promise<PreparedPlan<T>>;
  /** Like `plan`, with all that another process needs to apply it. */
  planToSave(): Promise<Omit<SavedContent<T>, "scope">>;
  /** Notes that the database has the schema now, so that the next `isUpToDate` need not read the source. */
  rememberSource(): Promise<void>;
}

/** A plan, with the means to run it. */
export interface PreparedPlan<T extends BaseObject = BaseObject> {
  readonly plan: Plan<T>;
  /**
   * Runs the steps and writes the history, and says whether the history has a run to show for it. The caller holds the
   * migration lock, and has accepted the hazards. It may throw a `LateHazard`.
   */
  apply(): Promise<{ isRecorded: boolean }>;
}

export interface PreparedUndo<T extends BaseObject = BaseObject> extends PreparedPlan<T> {
  /** The full names of the tables and columns that come back. To drop them again loses nothing that is there now. */
  readonly emptyColumns: string[];
  /** The full name that a table or column has after this undo's renames. */
  nameAfter(name: string): string;
}

/** Rows that came after the plan was made put data at risk. The back end has stopped, and nothing was changed. */
export class LateHazard extends Error {
  override name = "LateHazard";
  readonly hazard: Hazard;

  constructor(hazard: Hazard) {
    super(hazard.message);
    this.hazard = hazard;
  }
}

/** What the history has to know of a step. Saved plans store it. */
export interface StepMark {
  /** The id of the object that the step is for. */
  object?: string;
  /** Ids of temporary objects that it makes, which must not outlive an interrupted run. */
  helpers?: string[];
  /** The id of a column whose rows are not all filled until it has run. */
  fills?: string;
  /** The database cannot tell afterwards that it ran, so the snapshot is written in its transaction. */
  recordsAtOnce?: true;
  /** It is one of the renames that open a plan. */
  renames?: true;
  /** The entries that it makes in the trash, each with the id of the object that it is for. */
  keeps?: { entry: string; object: string }[];
  /** It removes this entry of the trash, which earlier steps have brought back. */
  restores?: string;
}

/** The part of a saved plan that says what to run, and on which database. */
export interface SavedContent<T extends BaseObject = BaseObject> {
  /** A hash of the snapshot and the live schema that the plan was made for. */
  fingerprint: string;
  plan: Plan<T>;
  /** What the snapshot is to hold afterwards. */
  models: T[];
  scope: ScopeOptions;
  /** One for each step. */
  marks: StepMark[];
}
