import { isEqual } from "../../core/compare.js";
import { type CollectionRecord, indexIdsOf } from "../history/run-details.js";
import { type Draft, draftBetween, type Facts } from "../plan/draft.js";
import { movedSchema } from "../plan/renames.js";
import { wayBack } from "../plan/way-back.js";
import { collectionId, fieldId, fullName, idOf, schemaOf } from "../schema/ids.js";
import type { MongoObject, Schema } from "../schema/objects.js";

/** MongoDB cannot take a shard key or a coarser granularity back, so these stay, and so does the shard key's index. */
function formerObjects({ before, after, formerName }: CollectionRecord): MongoObject[] {
  const [[collection, ...parts], [made]] = [before, after];
  if (collection?.kind !== "collection" || made?.kind !== "collection") return before;
  const { shardKey, timeseries } = made;
  const needed = after.filter((object) => object.kind === "index" && shardKey && isEqual(object.keys, shardKey));
  return [
    { ...collection, shardKey, timeseries },
    ...parts,
    ...needed.map((index) => ({ ...index, collection: formerName })),
  ];
}

/** The collections of a run as it left them, and as they were with the hints that lead back there. */
export function undoSides(records: readonly CollectionRecord[]): Record<"before" | "after", Schema> {
  const made = schemaOf(records.flatMap(({ after }) => after));
  const renamed = records.filter(({ name, formerName, after }) => name !== formerName && after.length > 0);
  for (const { name, formerName } of renamed) {
    const collection = made.get(collectionId(name));
    if (collection?.kind === "collection")
      made.set(collectionId(name), { ...collection, hints: { renamedFrom: formerName } });
  }
  return { before: made, after: wayBack(schemaOf(records.flatMap(formerObjects)), made) };
}

export interface UndoInput extends Record<"live" | "before" | "after", Schema> {
  /** For a run that was interrupted: the collections whose validators are taken from its records. */
  resumed?: ReadonlySet<string>;
}

export function draftUndo(
  records: readonly CollectionRecord[],
  { live, before, after, resumed }: UndoInput,
  facts: Facts,
): Draft {
  // An interrupted run may not have come to a rename, or an interrupted undo may have taken it back.
  const unrenamed = records.filter(({ name, formerName }) => name !== formerName && !live.has(collectionId(name)));
  const renames = new Map(unrenamed.map(({ name, formerName }) => [name, formerName]));
  const keepsValues = new Set(
    records.flatMap(({ formerName, keepsValues }) => keepsValues.map((name) => fieldId(formerName, name))),
  );
  const unsettled = new Set(resumed ? records.flatMap(indexIdsOf) : []);
  return draftBetween(
    { live, before: movedSchema(before, renames), after },
    { ...facts, resumed, undo: { keepsValues } },
    unsettled,
  );
}

/** The full names of what a draft renames, before and after. A field comes after its collection. */
export function renamedNames({ collections, facts }: Draft): [former: string, present: string][] {
  return collections.flatMap(({ name, liveName, fields }) => {
    const ofFields = fields.map(({ to, renamedFrom = to.name }) => [fieldId(name, renamedFrom), idOf(to)]);
    const pairs = [[collectionId(liveName), collectionId(name)], ...ofFields].filter(
      ([former, present]) => former !== present,
    );
    return pairs.map((pair) => pair.map((id) => fullName(id, facts.database)) as [string, string]);
  });
}

export function nameAfter(name: string, renames: readonly (readonly [string, string])[]): string {
  const follow = (current: string, [former, present]: readonly [string, string]): string =>
    current === former || current.startsWith(`${former}.`) ? present + current.slice(former.length) : current;
  return renames.reduce(follow, name);
}
