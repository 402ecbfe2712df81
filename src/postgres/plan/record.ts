import type { RecordedObject, ThreeSchemas } from "../../core/plan/reconcile.js";
import type { SchemaObject } from "../schema/objects.js";

/** What the snapshot keeps of one object. */
export interface Entry extends RecordedObject<SchemaObject> {
  /** A `renamedFrom` that the model once had. A generated migration for that rename then knows that it is made. */
  onceRenamedFrom?: string;
}

export type Recorded = ReadonlyMap<string, Entry>;

/** The three schemas that a plan is made from. */
export interface Comparison extends ThreeSchemas<SchemaObject> {
  recorded: Recorded;
  defaultSchema: string;
  /** `desired` is how things once were, and its renames are to be made whatever the snapshot says. */
  restores?: boolean;
}
