import { addTo } from "../../../core/lists.js";
import type { Stage, StepAction } from "../../../core/plan/step.js";
import type { JsonObject, Keys } from "../../schema/objects.js";
import type { Description } from "../trash/entry.js";
import type { KeptValues } from "../trash/kept-values.js";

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
  | { type: "addEntry"; location: string; description: Description }
  | { type: "removeEntry"; location: string }
  | { type: "keepValues"; location: string; values: KeptValues }
  | { type: "restoreValues"; location: string; field: string }
);

/** Whether it updates documents, which it does a batch at a time. */
export function isBatched({ type }: Command): boolean {
  return type === "updateMany" || type === "keepValues" || type === "restoreValues";
}

/** One step of a plan. */
export interface Operation {
  command: Command;
  /** The id of the object that it is for. */
  object: string;
  action: StepAction;
  stage?: Stage;
}

function indexNameIn(command: Command): unknown {
  if (command.type === "dropIndex") return command.name;
  if (command.type === "createIndex") return command.options.name;
  return command.type === "collMod" ? (command.options.index as JsonObject | undefined)?.name : undefined;
}

/** The names of the indexes that these operations create, change or drop, by their collection. */
export function indexesAtWork(operations: readonly Operation[]): Map<string, string[]> {
  const names = new Map<string, string[]>();
  for (const { command } of operations) {
    const name = indexNameIn(command);
    if (typeof name === "string") addTo(names, command.collection, name);
  }
  return names;
}
