import type { BaseObject } from "../objects.js";
import type { Hazard, Step } from "./step.js";

/** What happens to one object. A renamed object that changes too has a `rename` and an `alter`. */
export interface Change<T extends BaseObject = BaseObject> {
  /** `replace` drops the object and creates it anew. `rebuild` does so only because something that it uses changes. */
  action: "create" | "alter" | "replace" | "rebuild" | "rename" | "drop";
  id: string;
  kind: T["kind"];
  /** The id of its table or other top-level object. Saved plans store it under this name. */
  unit: string;
  from?: T;
  to?: T;
}

/** A managed object that someone changed by hand. */
export interface Drift<T extends BaseObject = BaseObject> {
  id: string;
  /** Left out for a default or a parent that was added by hand. */
  recorded?: T;
  /** Left out when it is gone. */
  live?: T;
  /** Left out when the models have no such thing. */
  desired?: T;
}

/** Rows that a step would fail on. */
export interface DataProblem {
  object: string;
  /** A whole sentence, with the count in it. */
  message: string;
  rows: number;
  /** Finds those rows. */
  query: string;
  /** What to do about them. */
  hint: string;
}

/** All that a run would do. `T` is the type of a back end's schema objects. */
export interface Plan<T extends BaseObject = BaseObject> {
  /** Left out for PostgreSQL. */
  backend?: "mongodb";
  /** The database it was made for, with no password; left out for an offline plan. */
  database?: string;
  /** The schema of objects that name none. */
  defaultSchema: string;
  changes: Change<T>[];
  steps: Step[];
  /** Those of all steps, and one for each drift. */
  hazards: Hazard[];
  drift: Drift<T>[];
  problems: DataProblem[];
  /** Ids of objects that are there already and only enter the snapshot. */
  adopted: string[];
  /** Ids of objects that leave the snapshot with no statement. */
  forgotten: string[];
  /** What someone else added to a managed table. It is left alone. */
  unmanaged: T[];
  /** Whole sentences: a drop and an add that look like a rename, a commit in the middle, and the like. */
  notes: string[];
}
