/** The ids that place an operation in the order. Any string will do as an id, not only that of an object. */
export interface Links {
  /** It runs after whatever creates these. */
  dependsOn?: string[];
  /** Like `dependsOn`, but ignored where that would make a cycle. */
  weaklyDependsOn?: string[];
  /** It runs after whatever destroys these. */
  creates?: string[];
  /** It runs before whatever destroys these. */
  releases?: string[];
  /** If a later operation creates one of these again, the two stay in one transaction. */
  destroys?: string[];
}

/** What the sort has to know about an operation. A back end adds what the operation does. */
export interface Sortable extends Links {
  /** The id of the object that it is for. */
  object?: string;
  /** The operation that must run before it. */
  follows?: Sortable;
  /** `own` commits by itself, and `none` cannot run in a transaction at all. */
  transaction?: "own" | "none";
  /** Moves it to the front or the back of the operations that are free to run. */
  priority?: "first" | "last";
}
