// What a run writes into the history before its first step.

import { isEqual } from "../../core/compare.js";
import { groupBy } from "../../core/lists.js";
import type { Connection } from "../connection/connection.js";
import { retrying } from "../connection/retry.js";
import type { CollectionRecord } from "../history/run-details.js";
import type { Planned } from "../plan/assemble.js";
import { type CollectionChange, partsOf } from "../plan/changes.js";
import { hasValue } from "../plan/documents/expressions.js";
import { changesValues } from "../plan/documents/update.js";
import type { Draft } from "../plan/draft.js";
import { moved } from "../plan/renames.js";
import { indexesAtWork } from "../plan/steps/operation.js";
import { byCollection, collectionNames, collectionOf, idOf } from "../schema/ids.js";
import type { MongoObject } from "../schema/objects.js";
import type { State } from "./state.js";

/** The collections whose entries in the snapshot are no longer what the models say. */
export function outdatedEntries({ state }: Draft, stored: State["stored"]): Set<string> {
  const changed = [...state.desired]
    .filter(([id, object]) => !isEqual(stored.get(id)?.declared, object))
    .map(([, object]) => object);
  const gone = [...stored].filter(([id]) => !state.desired.has(id)).map(([, { declared }]) => declared);
  return collectionNames([...changed, ...gone]);
}

/** An undo must not remove what documents held before the field was declared. In an adopted collection that may be any. */
async function fieldsWithValues(connection: Connection, { liveName, fields }: CollectionChange): Promise<string[]> {
  const names: string[] = [];
  for (const { to, fillsOptional: isOurs, live, renamedFrom } of fields) {
    if (live || renamedFrom !== undefined) continue;
    const find = () =>
      connection.db
        .collection(liveName)
        .findOne(hasValue(to.name), { projection: { _id: 1 }, signal: connection.signal });
    if (!isOurs || (await retrying(connection, find))) names.push(to.name);
  }
  return names;
}

/** An undo reverses every `renamedFrom`, so one that is left over from an earlier run is taken off. */
function withPendingRenames(objects: MongoObject[], change: CollectionChange | undefined): MongoObject[] {
  const pending = new Set(
    change?.fields.filter(({ renamedFrom }) => renamedFrom !== undefined).map(({ to }) => idOf(to)),
  );
  return objects.map((object) =>
    object.kind === "field" && object.name !== "_id" && !pending.has(idOf(object))
      ? { ...object, hints: { ...object.hints, renamedFrom: undefined } }
      : object,
  );
}

/** A record for each collection that the run changes, adopts or forgets. */
export async function recordsFor(
  connection: Connection,
  state: State,
  { draft, operations }: Planned,
): Promise<CollectionRecord[]> {
  const { reconciled, renames, collections } = draft;
  const [from, to] = [byCollection(reconciled.from), byCollection(reconciled.to)];
  const changes = new Map(collections.map((change) => [change.name, change]));
  const recorded = groupBy(draft.state.recorded.values(), ({ declared }) => collectionOf(declared));
  const indexes = indexesAtWork(operations);
  const entering = reconciled.adopted.flatMap((id) => draft.state.desired.get(id) ?? []);
  const leaving = reconciled.forgotten.flatMap((id) => draft.state.recorded.get(id)?.declared ?? []);
  const records: CollectionRecord[] = [];
  for (const name of new Set([...changes.keys(), ...collectionNames([...entering, ...leaving])])) {
    const change = changes.get(name);
    const formerName = change?.liveName ?? name;
    const back = new Map(renames.has(formerName) ? [[name, formerName]] : []);
    records.push({
      name,
      formerName,
      before: partsOf(from.get(name)).map((object) => moved(object, back)),
      after: withPendingRenames(partsOf(to.get(name)), change),
      recorded: (recorded.get(name) ?? []).map(({ declared, catalog }) => ({
        declared: moved(declared, back),
        catalog: catalog && moved(catalog, back),
      })),
      indexes: [...new Set(indexes.get(name))],
      rewrites: change?.fields.filter(changesValues).map((field) => field.to.name) ?? [],
      keepsValues: change ? await fieldsWithValues(connection, change) : [],
    });
  }
  return withInherited(
    records,
    state.unfinished.flatMap((each) => each.records),
  );
}

/** A run that finishes another is undone to where that one began. */
function withInherited(
  records: readonly CollectionRecord[],
  inherited: readonly CollectionRecord[],
): CollectionRecord[] {
  const byName = new Map(records.map((record) => [record.name, record]));
  for (const earlier of inherited) {
    const later = records.find(({ name, formerName }) =>
      [name, formerName].some((each) => each === earlier.name || each === earlier.formerName),
    );
    if (!later) {
      byName.set(earlier.name, earlier);
      continue;
    }
    const known = new Set(earlier.after.map(({ name }) => name));
    byName.set(later.name, {
      ...later,
      formerName: earlier.formerName,
      before: earlier.before,
      recorded: earlier.recorded,
      indexes: [...new Set([...earlier.indexes, ...later.indexes])],
      // What the earlier run has filled in since does not count.
      keepsValues: [...earlier.keepsValues, ...later.keepsValues.filter((name) => !known.has(name))],
    });
  }
  return [...byName.values()];
}
