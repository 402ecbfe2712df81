import type { Stage, StepAction } from "../../../core/plan/step.js";
import type { JsonObject, Keys } from "../../schema/objects.js";

/** Something to do to a collection. Each can run twice. */
export type Command = { collection: string } & (
  | { type: "create" | "collMod"; options: JsonObject }
  | { type: "rename"; to: string }
  | { type: "drop" }
  | { type: "createIndex"; keys: Keys; options: JsonObject }
  | { type: "dropIndex"; name: string }
  | { type: "shardCollection" | "refineCollectionShardKey"; keys: Keys }
  | { type: "updateMany"; filter: JsonObject; pipeline: JsonObject[] }
  | { type: "requireNone"; filter: JsonObject; problem: string }
);

/** One step of a plan. */
export interface Operation {
  command: Command;
  /** The id of the object that it is for. */
  object: string;
  action: StepAction;
  stage?: Stage;
}
