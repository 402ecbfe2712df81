/*
 * The steps that change a validator, and the documents with it. Writers go on meanwhile, in the old form or the new:
 *
 *   expand    The validator accepts both forms.
 *   backfill  The documents get their values from the trash, and are updated, in batches.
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
import { type CollectionChange, changedAttributes, type FieldChange } from "../changes.js";
import { stricterRules } from "../checks/stricter-rules.js";
import { changesValues, updateFilter, updatePipeline } from "../documents/update.js";
import type { Facts } from "../draft.js";
import { overwrittenValues, removedValues } from "../trash/kept-values.js";
import { keepOf } from "../trash/use.js";
import type { Command, Operation } from "./operation.js";
import { newEntry, restoringValues } from "./trash.js";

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

/** The documents that lose nothing are updated by the server alone. The values of the others go to the trash first. */
function updateCommands(change: Altered, field: FieldChange, hazards: Hazards): Command[] {
  const collection = change.name;
  const mode = { rounds: Boolean(hazards.get(idOf(field.to))?.rows) };
  const pipeline = updatePipeline(field, mode);
  if (pipeline.length === 0) return [];
  const keep = keepOf(change, "values", field.to.name);
  if (!keep) return [{ type: "updateMany", collection, filter: updateFilter(field), pipeline }];
  const { values, others } = overwrittenValues(field, mode, keep.description);
  const keeping: Command = { type: "keepValues", collection, location: keep.location, values };
  return changesValues(field) ? [{ type: "updateMany", collection, filter: others, pipeline }, keeping] : [keeping];
}

function updates(change: Altered, hazards: Hazards, stage: Stage): Operation[] {
  return change.fields.flatMap((field): Operation[] => {
    const object = idOf(field.to);
    const action = field.renamedFrom === undefined ? "alter" : "rename";
    const keep = keepOf(change, "values", field.to.name);
    return [
      ...(keep && stage === "backfill" ? newEntry(change, keep, action, stage) : []),
      ...updateCommands(change, field, hazards).map((command): Operation => ({ command, object, action, stage })),
    ];
  });
}

/** The fields whose values go. An undo leaves those that were there before its run. */
export function removedFields({ droppedFields }: CollectionChange, { undo }: Facts): Field[] {
  return droppedFields.filter((field) => field.name !== ID && !undo?.keepsValues.has(idOf(field)));
}

/** A field that goes with nothing at stake had no values, so one that has come since the plan was made stays. */
function removalCommand(change: Altered, field: Field, hazards: Hazards): Command {
  const { collection, name } = field;
  const keep = keepOf(change, "column", name);
  if (keep) return { type: "keepValues", collection, location: keep.location, values: removedValues(name) };
  const hazard = hazards.get(idOf(field));
  const isEmpty = !hazard || (change.trash?.byRollback && hazard.rows === 0);
  const filter = isEmpty ? { $expr: { $eq: [`$${name}`, null] } } : { [name]: { $exists: true } };
  return { type: "updateMany", collection, filter, pipeline: [{ $unset: name }] };
}

function removal(change: Altered, field: Field, hazards: Hazards): Operation[] {
  const keep = keepOf(change, "column", field.name);
  return [
    ...(keep ? newEntry(change, keep, "drop", "contract") : []),
    { command: removalCommand(change, field, hazards), object: idOf(field), action: "drop", stage: "contract" },
  ];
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
  const leavesOldForm = change.fields.some(changesValues) || restoringValues(change).length > 0;
  if (!before || (!leavesOldForm && !keywords)) return [];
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
  const backfill = [...restoringValues(change), ...updates(change, hazards, "backfill")];
  const removals = removedFields(change, facts).flatMap((field) => removal(change, field, hazards));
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
