/*
 * `expand` plans toward a schema between the old models and the new, in which code for either can write. The planner
 * takes it for any other schema, so the contract is a plain run from there to the models.
 */

import { hashOf, withSortedKeys } from "../../core/hash.js";
import { isOurs } from "../../core/plan/reconcile.js";
import { partsOf } from "../plan/changes.js";
import { withLiveIndexNames } from "../plan/index-names.js";
import type { Comparison } from "../plan/renames.js";
import { byCollection, type CollectionWithParts, idOf, schemaOf } from "../schema/ids.js";
import { defined } from "../schema/json.js";
import type { Collection, MongoObject, Schema } from "../schema/objects.js";
import { expandFields } from "./fields.js";
import { type Bridged, heldAs } from "./held.js";
import { expandIndexes } from "./indexes.js";
import { expandedForOthers, refuseUnbridgeable } from "./refusals.js";
import { expandSettings } from "./settings.js";

/** What the old code runs against: the snapshot, and the parts that someone has made ahead of the models. */
function oldSchema(state: Comparison, wanted: Schema): Schema {
  const adopted = [...state.live].filter(([id]) => wanted.has(id) && !isOurs(id, state));
  return new Map([...schemaOf([...state.recorded.values()].map(({ declared }) => declared)), ...adopted]);
}

function hashOfModel(model: CollectionWithParts | undefined): string {
  const objects = partsOf(model).map((object) => JSON.stringify(object, withSortedKeys));
  return hashOf(objects.sort());
}

function keptWhole(old: CollectionWithParts): Bridged<CollectionWithParts> {
  // Its rename is long done, and the new models may use the former name again.
  const collection = { ...old.collection, hints: defined({ ...old.collection.hints, renamedFrom: undefined }) };
  return { form: { ...old, collection }, held: [heldAs(collection, "is not dropped yet")] };
}

function between(
  old: CollectionWithParts,
  wanted: CollectionWithParts,
  state: Comparison,
): Bridged<CollectionWithParts> {
  const collection = expandSettings(old.collection, wanted.collection);
  const fields = expandFields(old.fields, wanted.fields);
  const foreign = [...state.live.values()]
    .filter((object) => object.kind === "index")
    .filter((index) => index.collection === old.collection.name && !isOurs(idOf(index), state));
  const indexes = expandIndexes({ old, wanted, fields: fields.form, foreign });
  return {
    form: { collection: collection.form, fields: fields.form, indexes: indexes.form },
    held: [...collection.held, ...fields.held, ...indexes.held],
  };
}

function marked({ form, held }: Bridged<CollectionWithParts>, modelHash: string): MongoObject[] {
  const collection: Collection = {
    ...form.collection,
    hints: { ...form.collection.hints, expanded: { modelHash, held } },
  };
  return partsOf({ ...form, collection });
}

/** The schema to plan toward in place of `state.desired`. A collection with nothing to hold back is as its model says. */
export function expandedSchema(state: Comparison): Schema {
  refuseUnbridgeable(state);
  const underLiveNames = withLiveIndexNames(state);
  const models = byCollection(state.desired);
  const wanted = byCollection(underLiveNames);
  const olds = byCollection(oldSchema(state, underLiveNames));

  function expandCollection(name: string): MongoObject[] {
    const [old, model, present] = [olds.get(name), models.get(name), wanted.get(name)];
    if (!old) return partsOf(model);
    const modelHash = hashOfModel(model);
    const expanded = old.collection.hints?.expanded;
    if (expanded?.modelHash === modelHash) return partsOf(old);
    if (expanded) throw expandedForOthers(name);
    const bridged = present ? between(old, present, state) : keptWhole(old);
    return bridged.held.length > 0 ? marked(bridged, modelHash) : partsOf(model);
  }
  return schemaOf([...new Set([...models.keys(), ...olds.keys()])].flatMap(expandCollection));
}
