// What a plan does to one collection. The steps and the checks of the data are both made from this.

import { differences, sameForm, withoutObserved } from "../../core/compare.js";
import { type Action, diffObjects } from "../../core/plan/diff.js";
import { type CollectionWithParts, collectionId, fieldId, idOf, schemaOf } from "../schema/ids.js";
import type { Change, Field, Index, MongoObject } from "../schema/objects.js";
import type { Redefinition } from "./documents/rewrite.js";
import type { TrashUse } from "./trash/use.js";

export interface FieldChange extends Redefinition {
  to: Field;
  /** What the validator says of it now, under either name. */
  live: Field | undefined;
  /** The name that its values move from. */
  renamedFrom?: string;
  /** They are copied, and stay under that name too. An undo does so if the name had values before its run. */
  keepsFormer?: boolean;
}

export interface IndexChanges {
  created: Index[];
  altered: [from: Index, to: Index][];
  dropped: Index[];
}

export interface CollectionChange {
  name: string;
  /** Its name until the plan has renamed it. */
  liveName: string;
  /** Left out if it is created. */
  from: CollectionWithParts | undefined;
  /** Left out if it is dropped. */
  to: CollectionWithParts | undefined;
  /** An interrupted run was at work on it, so its real validator may be a temporary one. */
  isResumed: boolean;
  /** It had another primary key, whose values documents hold as their `_id`. */
  changesKey: boolean;
  fields: FieldChange[];
  droppedFields: Field[];
  indexes: IndexChanges;
  /** Left out of a plan that is made with no database. */
  trash?: TrashUse;
}

/** Whether `collMod` can make the one index into the other. */
function canAlterIndex(changed: readonly string[], to: Index): boolean {
  return changed.every((attribute) => {
    if (attribute === "unique" || attribute === "expireAfterSeconds") return to[attribute] !== undefined;
    return attribute === "hidden" || attribute === "prepareUnique";
  });
}

function actionsBetween(from: readonly MongoObject[], to: readonly MongoObject[]): Map<string, Action> {
  const canAlter = (changed: readonly string[], _from: MongoObject, object: MongoObject): boolean =>
    object.kind !== "index" || canAlterIndex(changed, object);
  return new Map(diffObjects(schemaOf(from), schemaOf(to), { canAlter }));
}

/** The server lists an index while it is still building it, so one that is `unsettled` is asked for again. */
export function indexChanges(
  from: readonly Index[],
  to: readonly Index[],
  unsettled: (index: Index) => boolean,
): IndexChanges {
  const actions = actionsBetween(from, to);
  const has = (index: Index, ...wanted: Action[]): boolean => wanted.includes(actions.get(idOf(index)) as Action);
  const former = (index: Index): Index => from.find(({ name }) => name === index.name) as Index;
  return {
    created: to.filter((index) => has(index, "create", "replace") || (!has(index, "alter") && unsettled(index))),
    altered: to.filter((index) => has(index, "alter")).map((index) => [former(index), index]),
    dropped: from.filter((index) => has(index, "drop", "replace")),
  };
}

export function partsOf(side: CollectionWithParts | undefined): MongoObject[] {
  return side ? [side.collection, ...side.fields, ...side.indexes] : [];
}

export function hasWork({
  name,
  liveName,
  from,
  to,
  isResumed,
  changesKey,
  fields,
  droppedFields,
  indexes,
}: CollectionChange): boolean {
  const parts = [fields, droppedFields, indexes.created, indexes.altered, indexes.dropped];
  if (isResumed || changesKey || name !== liveName || parts.some((list) => list.length > 0)) return true;
  return !sameForm(from?.collection, to?.collection);
}

/** Each thing that is renamed, under its former name and its new one. */
function renamesOf({ name, liveName, from, fields }: CollectionChange): [from: MongoObject, to: MongoObject][] {
  const ofFields = fields.flatMap(({ to, live, renamedFrom }): [Field, Field][] => {
    const field = live ?? to;
    return renamedFrom === undefined
      ? []
      : [
          [
            { ...field, name: renamedFrom },
            { ...field, name: to.name },
          ],
        ];
  });
  return from && name !== liveName
    ? [[{ ...from.collection, name: liveName }, from.collection], ...ofFields]
    : ofFields;
}

/** The changes as a plan lists them. */
export function listChanges(change: CollectionChange): Change[] {
  const renames = renamesOf(change);
  const [from, to] = [schemaOf(partsOf(change.from)), schemaOf(partsOf(change.to))];
  for (const [former, present] of renames.filter(([{ kind }]) => kind === "field")) {
    from.delete(fieldId(change.name, former.name));
    from.set(idOf(present), present);
  }
  function listed(action: Change["action"], before: MongoObject | undefined, after: MongoObject | undefined): Change {
    const object = (after ?? before) as MongoObject;
    const sides = { ...(before && { from: withoutObserved(before) }), ...(after && { to: withoutObserved(after) }) };
    return { action, id: idOf(object), kind: object.kind, unit: collectionId(change.name), ...sides };
  }
  const actions = [...actionsBetween([...from.values()], [...to.values()])];
  return [
    ...renames.map((pair) => listed("rename", ...pair)),
    ...actions.map(([id, action]) => listed(action, from.get(id), to.get(id))),
  ];
}

export function changedAttributes({ from, to }: CollectionChange): string[] {
  return from && to ? differences(from.collection, to.collection) : [];
}
