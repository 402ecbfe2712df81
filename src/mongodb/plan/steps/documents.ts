/*
 * The steps that change a validator, and the documents with it. Writers go on meanwhile, in the old form or the new:
 *
 *   expand    The validator accepts both forms.
 *   backfill  The documents are updated in batches.
 *   swap      The validator accepts only the new form. What was written in the old one meanwhile is updated too.
 *   contract  Dropped fields are removed, and the validator covers every document again.
 *
 * In between the level is `moderate`, so that a document which is not updated yet can still be written to.
 */

import { isEqual } from "../../../core/compare.js";
import type { Hazard, Stage } from "../../../core/plan/step.js";
import { type CollectionWithParts, collectionId, idOf } from "../../schema/ids.js";
import { unlessBlank } from "../../schema/json.js";
import type { Field, JsonObject } from "../../schema/objects.js";
import { validatorOf } from "../../schema/validator.js";
import { ID } from "../../values/stored-names.js";
import { type CollectionChange, changedAttributes } from "../changes.js";
import { stricterRules } from "../checks/stricter-rules.js";
import { changesValues, updateFilter, updatePipeline } from "../documents/update.js";
import type { Facts } from "../draft.js";
import type { Operation } from "./operation.js";

export interface Altered extends CollectionChange {
  from: CollectionWithParts;
  to: CollectionWithParts;
}

type Hazards = ReadonlyMap<string, Hazard>;

const validatorIn = ({ collection, fields }: CollectionWithParts): JsonObject => validatorOf(collection, fields);

function collMod({ name }: Altered, options: JsonObject, stage?: Stage): Operation {
  return {
    command: { type: "collMod", collection: name, options },
    object: collectionId(name),
    action: "alter",
    stage,
  };
}

function updates({ name: collection, fields }: Altered, hazards: Hazards, stage: Stage): Operation[] {
  return fields.flatMap((change): Operation[] => {
    const object = idOf(change.to);
    const pipeline = updatePipeline(change, { rounds: Boolean(hazards.get(object)?.rows) });
    if (pipeline.length === 0) return [];
    const action = change.renamedFrom === undefined ? "alter" : "rename";
    return [
      { command: { type: "updateMany", collection, filter: updateFilter(change), pipeline }, object, action, stage },
    ];
  });
}

/** The fields whose values go. An undo leaves those that were there before its run. */
export function removedFields({ droppedFields }: CollectionChange, { undo }: Facts): Field[] {
  return droppedFields.filter((field) => field.name !== ID && !undo?.keepsValues.has(idOf(field)));
}

/** With no hazard the field had no values, so one that has come since the plan was made stays. */
function removal(field: Field, hazards: Hazards): Operation {
  const { collection, name } = field;
  const filter = hazards.has(idOf(field)) ? { [name]: { $exists: true } } : { $expr: { $eq: [`$${name}`, null] } };
  return {
    command: { type: "updateMany", collection, filter, pipeline: [{ $unset: name }] },
    object: idOf(field),
    action: "drop",
    stage: "contract",
  };
}

/** Finds what was written against the old validator after the data was checked. An added optional field needs none. */
function guard(change: Altered): Operation[] {
  const { name: collection, fields } = change;
  const rules = stricterRules({
    ...change,
    fields: fields.filter(({ live, to, renamedFrom }) => live || to.required || renamedFrom),
  });
  if (!rules) return [];
  const problem = `Documents that break the new validator were written to ${collection} during the run.`;
  return [
    {
      command: { type: "requireNone", collection, filter: { $nor: [rules.all] }, problem },
      object: collectionId(collection),
      action: "alter",
    },
  ];
}

function acceptingBoth(change: Altered): Operation[] {
  const [before, after] = [unlessBlank(validatorIn(change.from)), validatorIn(change.to)];
  const { validationLevel = "moderate", keywords } = change.from.collection;
  if (!before || (!change.fields.some(changesValues) && !keywords)) return [];
  return [collMod(change, { validator: { $or: [before, after] }, validationLevel }, "expand")];
}

/** The steps that come before the indexes are built, and those that come after. */
export function documentSteps(
  change: Altered,
  hazards: Hazards,
  facts: Facts,
): { first: Operation[]; last: Operation[] } {
  const { from, to } = change;
  const { validationLevel: level = "strict", validationAction = "error" } = to.collection;
  const changed = changedAttributes(change);
  const options = { validator: validatorIn(to), ...(changed.includes("validationAction") && { validationAction }) };
  const backfill = updates(change, hazards, "backfill");
  const removals = removedFields(change, facts).map((field) => removal(field, hazards));
  // `additionalProperties` would refuse every write to a document that still has a dropped field.
  if (backfill.length > 0 || (removals.length > 0 && to.collection.keywords)) {
    const swap = collMod(change, { ...options, validationLevel: level === "strict" ? "moderate" : level }, "swap");
    return {
      first: [...acceptingBoth(change), ...backfill, swap, ...updates(change, hazards, "swap"), ...guard(change)],
      last: [...removals, collMod(change, { validationLevel: level }, "contract")],
    };
  }
  const setsLevel = change.isResumed || changed.includes("validationLevel");
  const isSame = !setsLevel && !changed.includes("validationAction") && isEqual(validatorIn(from), options.validator);
  if (isSame || to.collection.timeseries) return { first: [], last: removals };
  return {
    first: [collMod(change, { ...options, ...(setsLevel && { validationLevel: level }) }), ...guard(change)],
    last: removals,
  };
}
