// How kept values go back into documents, as aggregation expressions.

import type { Json, JsonObject } from "../../schema/objects.js";
import { when } from "../documents/expressions.js";

const KEPT = "moult_kept";

/** The type tells a missing value from null, and the hash tells apart texts that a collation takes to be equal. */
export function isSameValue(a: Json, b: Json): JsonObject {
  return { $eq: [a, b].map((value) => [value, { $type: value }, { $toHashedIndexKey: { value } }]) };
}

/** The old value from the variable `kept`, unless the field was written to since the run. */
export function restoredValue(field: string): Json {
  const isUntouched = { $and: ["$$kept", isSameValue(`$${field}`, "$$kept.new")] };
  return when(isUntouched, "$$kept.old", `$${field}`);
}

/** The stage that finds what an entry has of each document, and the variables that `restoredValue` needs after it. */
export function lookupIn(location: string): { stage: JsonObject; variables: JsonObject } {
  return {
    stage: { $lookup: { from: location, localField: "_id", foreignField: "_id", as: KEPT } },
    variables: { kept: { $ifNull: [{ $first: `$${KEPT}` }, null] } },
  };
}

/** The stages that give documents as they will be once an entry is restored. */
export function restoreStages({ location, field }: { location: string; field: string }): JsonObject[] {
  const { stage, variables } = lookupIn(location);
  return [stage, { $set: { [field]: { $let: { vars: variables, in: restoredValue(field) } } } }, { $unset: KEPT }];
}
