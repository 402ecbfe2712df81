import type { RecordedObject, ThreeSchemas } from "../../core/plan/reconcile.js";
import type { SchemaObject } from "../schema/objects.js";

/** What the snapshot keeps of one object. */
export interface Entry extends RecordedObject<SchemaObject> {
  /** A `renamedFrom` that the model used to have. It tells a generated migration that the rename is already done. */
  onceRenamedFrom?: string;
}

export type Recorded = ReadonlyMap<string, Entry>;

/** The three schemas that a plan is made from. */
export interface Comparison extends ThreeSchemas<SchemaObject> {
  recorded: Recorded;
  defaultSchema: string;
  /** The plan is a rollback: `desired` is an earlier schema. Its renames are made whatever the snapshot says. */
  restores?: boolean;
}
