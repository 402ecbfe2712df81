// From three schemas to what changes in each collection. Nothing here asks the database.

import { sameForm } from "../../core/compare.js";
import { isOurs, type Reconciliation } from "../../core/plan/reconcile.js";
import {
  byCollection,
  type CollectionWithParts,
  collectionId,
  collectionOf,
  fieldId,
  fieldIn,
  idOf,
  schemaOf,
} from "../schema/ids.js";
import type { Collection, Field, Index, MongoObject, Schema } from "../schema/objects.js";
import { undeclaredField } from "../schema/validator.js";
import { ID } from "../values/stored-names.js";
import { type CollectionChange, type FieldChange, hasWork, indexChanges } from "./changes.js";
import { withLiveIndexNames } from "./index-names.js";
import { reconcile } from "./reconcile.js";
import { refuseImpossible } from "./refusals.js";
import { type Comparison, collectionRenames, formerName, movedEntries, movedSchema, type Renames } from "./renames.js";

export interface Facts {
  database: string;
  isSharded: boolean;
  /** The collections that an interrupted run was at work on, by their names in the database. */
  resumed?: ReadonlySet<string>;
  /** Set for the undo of a run: the ids of the fields that leave the validator and keep their values. */
  undo?: { keepsValues: ReadonlySet<string> };
}

export interface Draft {
  facts: Facts;
  /** The three schemas, after the collections' renames. */
  state: Comparison;
  renames: Renames;
  reconciled: Reconciliation<MongoObject>;
  /** Only those with something to do. */
  collections: CollectionChange[];
  /** Those whose shard key has no effect here. */
  unsharded: string[];
  /** Whether the trash is on. */
  keepsDropped?: boolean;
}

type Context = Pick<Draft, "facts" | "state" | "renames" | "reconciled">;

const isField = (object: MongoObject | undefined): object is Field => object?.kind === "field";

function fieldChange(to: Field, { state, reconciled, facts }: Context): FieldChange {
  const renamedFrom = formerName(to, state);
  const ids = [renamedFrom ?? to.name, to.name].map((name) => fieldId(to.collection, name));
  const live = ids.map((id) => reconciled.from.get(id)).find(isField);
  // After drift, documents still hold what the snapshot says, whatever the validator does.
  const recorded = ids.map((id) => state.recorded.get(id)?.declared).find(isField);
  const keepsFormer = renamedFrom !== undefined && facts.undo?.keepsValues.has(fieldId(to.collection, renamedFrom));
  return {
    to,
    live,
    from: recorded ?? live,
    renamedFrom,
    keepsFormer,
    fillsOptional: isOurs(collectionId(to.collection), state),
  };
}

function changesKey(name: string, { recorded, desired }: Comparison): boolean {
  const [before, after] = [recorded.get(fieldId(name, ID))?.declared, desired.get(fieldId(name, ID))].map((field) =>
    isField(field) ? field.hints : undefined,
  );
  const former = before?.key ?? "id";
  return recorded.has(collectionId(name)) && ![after?.key ?? "id", after?.renamedFrom].includes(former);
}

function fieldChanges(
  from: CollectionWithParts,
  to: CollectionWithParts,
  context: Context,
): Pick<CollectionChange, "fields" | "droppedFields"> {
  const changes = to.fields.map((field) => fieldChange(field, context));
  const staying = new Set(changes.flatMap((change) => [change.to.name, change.renamedFrom]));
  return {
    fields: changes.filter(({ to, live, renamedFrom }) => renamedFrom !== undefined || !sameForm(live, to)),
    droppedFields: from.fields.filter(({ name }) => !staying.has(name)),
  };
}

function collectionChanges(context: Context): CollectionChange[] {
  const { facts, state, renames, reconciled } = context;
  const [before, after] = [byCollection(reconciled.from), byCollection(reconciled.to)];
  const liveNames = new Map([...renames].map(([former, name]) => [name, former]));
  const isUnsettled = (index: Index): boolean => Boolean(state.unsettled?.has(idOf(index)));
  return [...new Set([...after.keys(), ...before.keys()])].map((name) => {
    const [from, to, liveName] = [before.get(name), after.get(name), liveNames.get(name) ?? name];
    return {
      name,
      liveName,
      from,
      to,
      isResumed: Boolean(facts.resumed?.has(liveName)),
      changesKey:
        Boolean(from && to && !facts.undo) && state.desired.has(collectionId(name)) && changesKey(name, state),
      ...(from && to ? fieldChanges(from, to, context) : { fields: [], droppedFields: [] }),
      indexes: indexChanges(to ? (from?.indexes ?? []) : [], to?.indexes ?? [], isUnsettled),
    };
  });
}

/** A field that is renamed away leaves the validator, even if someone else put it there. */
function withFormerFields(state: Comparison): Comparison {
  const formerIds = [...state.desired.values()].filter(isField).flatMap((field) => {
    const former = formerName(field, state);
    return former === undefined ? [] : [fieldId(field.collection, former)];
  });
  return { ...state, unsettled: new Set([...(state.unsettled ?? []), ...formerIds]) };
}

function withoutShardKeys(desired: Schema): { desired: Schema; unsharded: string[] } {
  const sharded = [...desired.values()].filter(
    (object): object is Collection => object.kind === "collection" && object.shardKey !== undefined,
  );
  const plain = sharded.map(({ shardKey: _shardKey, ...collection }) => collection);
  return { desired: new Map([...desired, ...schemaOf(plain)]), unsharded: plain.map(({ name }) => name) };
}

export function draftPlan(given: Comparison, facts: Facts): Draft {
  const renames = collectionRenames(given);
  const { desired, unsharded } = facts.isSharded
    ? { desired: given.desired, unsharded: [] }
    : withoutShardKeys(given.desired);
  const renamed = {
    ...given,
    desired,
    live: movedSchema(given.live, renames),
    recorded: movedEntries(given.recorded, renames),
  };
  const state = withFormerFields({ ...renamed, desired: withLiveIndexNames(renamed) });
  const context = { facts, state, renames, reconciled: reconcile(state) };
  const collections = collectionChanges(context).filter(hasWork);
  for (const change of collections) refuseImpossible(change);
  return { ...context, collections, unsharded };
}

/** The objects of `one` that `other` lacks, or has in another form. */
export function differing(one: Schema, other: Schema): MongoObject[] {
  return [...one].filter(([id, object]) => !sameForm(object, other.get(id))).map(([, object]) => object);
}

/** Documents may hold a field that the validator does not name. It is given a rule that allows any value. */
function withUndeclaredFields(live: Schema, before: Schema): Schema {
  const undeclared = [...before.values()]
    .filter(isField)
    .filter(({ collection, name }) => live.has(collectionId(collection)) && !fieldIn(live, collection, name))
    .map(({ collection, name }): Field => undeclaredField(collection, name));
  return new Map([...live, ...schemaOf(undeclared)]);
}

/**
 * Plans the difference between `before` and `after` on the database that `live` describes. What is the same in both is
 * left as it is there. Undos and migration files are planned this way.
 */
export function draftBetween(
  sides: Record<"live" | "before" | "after", Schema>,
  facts: Facts,
  unsettled?: ReadonlySet<string>,
): Draft {
  const { before, after } = sides;
  const live = withUndeclaredFields(sides.live, before);
  const [leaving, coming] = [differing(before, after), differing(after, before)];
  // A collection whose parts change stays as it is, unless it is among the changes.
  const changedIds = new Set([...leaving, ...coming].map(idOf));
  const staying = [...new Set([...leaving, ...coming].map((object) => collectionId(collectionOf(object))))]
    .filter((id) => !changedIds.has(id))
    .flatMap((id) => live.get(id) ?? []);
  const recorded = [...staying, ...leaving].map(
    (declared) => [idOf(declared), { declared, catalog: live.get(idOf(declared)) }] as const,
  );
  return draftPlan({ live, recorded: new Map(recorded), desired: schemaOf([...staying, ...coming]), unsettled }, facts);
}
