// What a run writes into the history before its first step.

import { isEqual } from "../../core/compare.js";
import { groupBy } from "../../core/lists.js";
import { fieldsWithValues, renamedFields } from "../apply/prior-values.js";
import type { Connection } from "../connection/connection.js";
import { heldOtherwise } from "../expand/held.js";
import type { CollectionRecord } from "../history/run-details.js";
import type { Planned } from "../plan/assemble.js";
import { type CollectionChange, partsOf } from "../plan/changes.js";
import { changesValues } from "../plan/documents/update.js";
import type { Draft } from "../plan/draft.js";
import { moved } from "../plan/renames.js";
import { indexesAtWork } from "../plan/steps/operation.js";
import { byCollection, collectionNames, collectionOf, schemaOf } from "../schema/ids.js";
import type { MongoObject } from "../schema/objects.js";
import { ID } from "../values/stored-names.js";
import type { State } from "./state.js";

/** The collections whose entries in the snapshot are no longer what the models say. */
export function outdatedEntries({ state }: Draft, stored: State["stored"]): Set<string> {
  const changed = [...state.desired]
    .filter(([id, object]) => !isEqual(stored.get(id)?.declared, object))
    .map(([, object]) => object);
  const gone = [...stored].filter(([id]) => !state.desired.has(id)).map(([, { declared }]) => declared);
  return collectionNames([...changed, ...gone]);
}

/** An undo reverses every `renamedFrom`, so it is taken off all fields but these. */
function withRenamesOf(objects: MongoObject[], isRenamed: (name: string) => boolean): MongoObject[] {
  return objects.map((object) => {
    if (object.kind !== "field" || object.name === ID || isRenamed(object.name)) return object;
    return { ...object, hints: { ...object.hints, renamedFrom: undefined } };
  });
}

function trashUseOf(change: CollectionChange | undefined): Pick<CollectionRecord, "kept" | "overwrites" | "restores"> {
  const { keeps = [], overwrites = [], restores = [] } = change?.trash ?? {};
  return {
    kept: keeps.flatMap(({ description }) => description.field ?? []),
    overwrites: overwrites.flatMap(({ field }) => field ?? []),
    restores: restores.map(({ entry }) => entry.location),
  };
}

/** A record for each collection that the run changes, adopts, forgets or expands. */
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
  const declared = schemaOf([...draft.state.recorded.values()].map((entry) => entry.declared));
  const holding = heldOtherwise(draft.state.desired, declared);
  const records: CollectionRecord[] = [];
  for (const name of new Set([...changes.keys(), ...collectionNames([...entering, ...leaving, ...holding])])) {
    const change = changes.get(name);
    const formerName = change?.liveName ?? name;
    const back = new Map(renames.has(formerName) ? [[name, formerName]] : []);
    const renamed = change ? await renamedFields(connection, change) : [];
    records.push({
      name,
      formerName,
      before: partsOf(from.get(name)).map((object) => moved(object, back)),
      after: withRenamesOf(partsOf(to.get(name)), (field) => renamed.includes(field)),
      recorded: (recorded.get(name) ?? []).map(({ declared, catalog }) => ({
        declared: moved(declared, back),
        catalog: catalog && moved(catalog, back),
      })),
      indexes: [...new Set(indexes.get(name))],
      rewrites: change?.fields.filter(changesValues).map((field) => field.to.name) ?? [],
      keepsValues: change ? await fieldsWithValues(connection, change) : [],
      ...trashUseOf(change),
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
    const known = new Map(earlier.after.filter(({ kind }) => kind === "field").map((field) => [field.name, field]));
    const isRenamed = (name: string): boolean => !known.has(name) || known.get(name)?.hints?.renamedFrom !== undefined;
    byName.set(later.name, {
      ...later,
      formerName: earlier.formerName,
      before: earlier.before,
      after: withRenamesOf(later.after, isRenamed),
      recorded: earlier.recorded,
      indexes: [...new Set([...earlier.indexes, ...later.indexes])],
      kept: [...new Set([...earlier.kept, ...later.kept])],
      overwrites: [...new Set([...earlier.overwrites, ...later.overwrites])],
      restores: [...new Set([...earlier.restores, ...later.restores])],
      // What the earlier run has filled in since does not count.
      keepsValues: [...earlier.keepsValues, ...later.keepsValues.filter((name) => !known.has(name))],
    });
  }
  return [...byName.values()];
}
