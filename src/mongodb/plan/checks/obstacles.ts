// The documents that a plan would fail on. Each search tries the plan's updates on the documents, and writes nothing.

import { isEqual } from "../../../core/compare.js";
import { fieldLabel } from "../../describe/definitions.js";
import { collectionId, idOf } from "../../schema/ids.js";
import { indexedDocuments, pathsOf, topField, usesField } from "../../schema/indexes.js";
import { anyOf } from "../../schema/json.js";
import type { Index, JsonObject } from "../../schema/objects.js";
import { validatorOf } from "../../schema/validator.js";
import { ID } from "../../values/stored-names.js";
import type { CollectionChange, FieldChange } from "../changes.js";
import { rewritten } from "../documents/rewrite.js";
import { EXACT, ROUNDING, renameStages, updateFilter, updatePipeline } from "../documents/update.js";
import type { Facts } from "../draft.js";
import { removedFields } from "../steps/documents.js";
import { fieldRestores } from "../trash/use.js";
import { type Obstacle, type Search, SHOWN_IDS } from "./search.js";
import { stricterRules } from "./stricter-rules.js";

const MEND = "Mend or delete them.";

/** The stages that give documents as they will be after the plan. */
export function afterPlan(change: CollectionChange, facts: Facts): JsonObject[] {
  const removals = removedFields(change, facts).map(({ name }) => ({ $unset: name }));
  return [...change.fields.flatMap((field) => updatePipeline(field, ROUNDING)), ...removals];
}

/** The names of the fields that the plan writes to or removes. */
export function writtenFields(change: CollectionChange, facts: Facts): Set<string> {
  const updated = change.fields.filter((field) => updatePipeline(field, ROUNDING).length > 0);
  const names = updated.flatMap(({ to, renamedFrom }) => [to.name, renamedFrom ?? to.name]);
  const restored = fieldRestores(change).map(({ field }) => field);
  return new Set([...names, ...restored, ...removedFields(change, facts).map(({ name }) => name)]);
}

function invalidDocuments(change: CollectionChange, facts: Facts): Obstacle[] {
  const rules = stricterRules(change);
  if (!rules) return [];
  const breaking = (filter: JsonObject, stages: JsonObject[], within?: Search): Search => ({
    collection: change.liveName,
    pipeline: [...stages, { $match: { $nor: [filter] } }],
    within,
  });
  const all = breaking(rules.all, afterPlan(change, facts));
  const ofFields = rules.fields.map((field): Obstacle => {
    const stages = change.fields.filter(({ to }) => to === field).flatMap((each) => updatePipeline(each, ROUNDING));
    return {
      object: idOf(field),
      search: breaking(validatorOf({}, [field]), stages, all),
      problem: `would not fit the field ${field.name} (${fieldLabel(field)})`,
      hint: field.required ? `${MEND} A \`backfill\` on the field fills those that have no value.` : MEND,
    };
  });
  if (!rules.validator) return ofFields;
  const search = breaking(rules.validator, afterPlan(change, facts), all);
  return [
    ...ofFields,
    { object: collectionId(change.name), search, problem: "would not match the model's validator", hint: MEND },
  ];
}

/** Finds the documents that hold different values under a former name and its new one, also inside an embed. */
export function conflictSearch(field: FieldChange, collection: string): Search | undefined {
  const [keeping, discarding] = [EXACT, { ...EXACT, discardsConflicts: true }].map(
    (mode) => rewritten(field.to.name, field, mode) ?? null,
  );
  const conflicts = anyOf(
    field.renamedFrom === undefined || field.keepsFormer ? undefined : { [field.renamedFrom]: { $exists: true } },
    isEqual(keeping, discarding) ? undefined : { $expr: { $ne: [keeping ?? null, discarding ?? null] } },
  );
  return (
    conflicts && {
      collection,
      pipeline: [...renameStages(field), { $match: conflicts }],
      collation: { locale: "simple" },
    }
  );
}

/** Once a rename has begun, writers make such documents. The run then keeps both values, and warns. */
function renameConflicts({ fields, liveName, isResumed }: CollectionChange): Obstacle[] {
  return (isResumed ? [] : fields).flatMap((field) => {
    const search = conflictSearch(field, liveName);
    const names =
      field.renamedFrom === undefined
        ? `a former and a new name in ${field.to.name}`
        : `${field.renamedFrom} and ${field.to.name}`;
    const hint = "A rename overwrites no value. Remove one of the two from each.";
    return search
      ? [{ object: idOf(field.to), search, problem: `would have different values under ${names}`, hint }]
      : [];
  });
}

/** `_id` never changes, and a shard key only one document at a time. */
function fixedFields(change: CollectionChange): Obstacle[] {
  const { name, liveName: collection, from, fields, changesKey } = change;
  const hint = "Declare a new collection, and copy the documents to it with `m.db` in a migration file.";
  if (changesKey)
    return [
      {
        object: collectionId(name),
        search: { collection, pipeline: [] },
        problem: "would need another primary key as _id",
        hint,
      },
    ];
  const fixed = [ID, ...pathsOf(from?.collection.shardKey ?? []).map(topField)];
  return fields
    .filter((field) => fixed.includes(field.renamedFrom ?? field.to.name) && updatePipeline(field, ROUNDING).length > 0)
    .map((field) => ({
      object: idOf(field.to),
      search: { collection, pipeline: [{ $match: updateFilter(field) }] },
      problem: `would need another ${field.to.name === ID ? ID : "shard key"}, which MongoDB cannot change`,
      hint,
    }));
}

function duplicateStages(index: Index): JsonObject[] {
  const paths = pathsOf(index.keys);
  const prefixes = paths.flatMap((path) => path.split(".").map((_part, at, parts) => parts.slice(0, at + 1).join(".")));
  const key = Object.fromEntries(paths.map((path, at) => [`key${at + 1}`, { $ifNull: [`$${path}`, null] }]));
  return [
    { $match: indexedDocuments(index) },
    // An index has an entry for each element of an array, and one document may repeat its own.
    ...[...new Set(prefixes)].map((path) => ({ $unwind: { path: `$${path}`, preserveNullAndEmptyArrays: true } })),
    { $group: { _id: { key, id: "$_id" } } },
    { $group: { _id: "$_id.key", count: { $sum: 1 }, ids: { $firstN: { input: "$_id.id", n: SHOWN_IDS } } } },
    { $match: { count: { $gt: 1 } } },
  ];
}

function duplicates(change: CollectionChange, facts: Facts): Obstacle[] {
  const { created, altered } = change.indexes;
  const built = [...created, ...altered.filter(([from]) => !from.unique).map(([, to]) => to)];
  const written = writtenFields(change, facts);
  return (change.to?.indexes ?? [])
    .filter((index) => index.unique && (built.includes(index) || usesField(index, (name) => written.has(name))))
    .map((index) => ({
      object: idOf(index),
      search: {
        collection: change.liveName,
        pipeline: [...afterPlan(change, facts), ...duplicateStages(index)],
        collation: index.collation,
        isGrouped: true,
      },
      problem: `would share a value of the unique index ${index.name}`,
      hint: built.includes(index)
        ? MEND
        : `${MEND} If the index is on a field that is renamed or removed, drop the index.`,
    }));
}

export function obstaclesOf(change: CollectionChange, facts: Facts): Obstacle[] {
  if (!change.from || !change.to) return [];
  return [
    ...fixedFields(change),
    ...renameConflicts(change),
    ...invalidDocuments(change, facts),
    ...duplicates(change, facts),
  ];
}
