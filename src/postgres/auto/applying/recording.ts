import { sameForm, withoutObserved } from "../../../core/compare.js";
import { MoultError } from "../../../core/errors.js";
import { readSchema } from "../../catalog/introspect.js";
import type { Connection } from "../../connection/connection.js";
import { writeSnapshot } from "../../history/snapshot.js";
import { named } from "../../plan/describe.js";
import type { Entry, Recorded } from "../../plan/record.js";
import { idOf, topLevelIdOf } from "../../schema/ids.js";
import type { Kind, Schema, SchemaObject } from "../../schema/objects.js";
import type { Planned } from "../planning/planning.js";
import { withRawObjects } from "../planning/state.js";
import { affectedTables, type Tables } from "./affected.js";
import { changedByOthers, headersAfter, versionsAfter } from "./catalog-versions.js";

export const entryOf = (declared: SchemaObject, catalog: SchemaObject | undefined): Entry =>
  catalog ? { declared, catalog: withoutObserved(catalog) } : { declared };

/** What the catalog shows of the plan's tables now, inside its transaction. */
export async function readAffected(
  connection: Connection,
  planned: Planned,
  affected: ReadonlySet<string>,
  touched: Tables = affectedTables(planned, affected),
): Promise<Schema> {
  if (affected.size === 0) return new Map();
  const { to } = planned.draft.context;
  // Read only the kinds that are needed: each costs a query, while the plan still holds its locks.
  const kinds = new Set<Kind>();
  const topLevelIds = new Set<string>();
  for (const object of to.objects.values()) {
    if (!affected.has(idOf(object)) && !touched.has(topLevelIdOf(object))) continue;
    kinds.add(object.kind);
    topLevelIds.add(topLevelIdOf(object));
  }
  if (kinds.size === 0) return new Map();
  const tables = [...topLevelIds].flatMap((topLevelId) => touched.get(topLevelId) ?? []);
  const live = await readSchema(connection, { schemas: planned.state.extent.schemas, tables, kinds });
  return withRawObjects(live, to.objects.values());
}

/**
 * The snapshot entries outside the run's scope. If the run recreated such an object, or changed how the catalog prints
 * it, the entry takes the new form. One that had drifted stays as it is, so that the drift still shows.
 */
export function otherEntries(
  { state }: Planned,
  isOwn: (id: string) => boolean,
  after: Schema,
  affected: ReadonlySet<string>,
): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  for (const [id, entry] of state.entries) {
    if (isOwn(id)) continue;
    const isReadAgain = affected.has(id) && after.has(id) && sameForm(entry.catalog, state.live.get(id));
    entries.set(id, isReadAgain ? entryOf(entry.declared, after.get(id)) : entry);
  }
  return entries;
}

/** The ids that the entries in the run's scope had before its renames. */
function ownIds({ renamed }: Planned): Set<string> {
  const ids = new Set(renamed.recorded.keys());
  for (const [id, entry] of renamed.recorded) ids.add(idOf(renamed.formerly.get(id) ?? entry.declared));
  return ids;
}

function requireFound(object: SchemaObject, found: SchemaObject | undefined): void {
  // The catalog does not list a privilege that PostgreSQL gives by default.
  if (found || object.kind === "grant" || object.kind === "defaultPrivileges") return;
  throw new MoultError(
    "not_found_after",
    `The catalog does not show ${named(object)} after it was created, so the run was undone.`,
    {
      hint: "Give argument types as PostgreSQL prints them, and no table a name that moult's own tables have.",
    },
  );
}

/** Writes the models to the snapshot, inside the plan's last transaction. */
export async function recordModels(
  connection: Connection,
  planned: Planned,
  { affected, stored }: { affected: ReadonlySet<string>; stored: Recorded },
): Promise<void> {
  const { renamed, state, plan } = planned;
  const touched = affectedTables(planned, affected);
  // Read the versions first. A change between the two reads then makes the next run look again.
  const versions = await versionsAfter(connection, planned, touched);
  const after = await readAffected(connection, planned, affected, touched);
  const own = ownIds(planned);
  const entries = otherEntries(planned, (id) => own.has(id) || renamed.desired.has(id), after, affected);
  // A table with an unmanaged object gets no catalog version, so that every plan goes on listing that object.
  const toRecheck = new Set(plan.unmanaged.map(topLevelIdOf));
  for (const declared of renamed.desired.values()) {
    const id = idOf(declared);
    const shown = after.get(id);
    const catalog = affected.has(id) ? shown : renamed.live.get(id);
    if (planned.draft.context.isAdded(id)) requireFound(declared, catalog);
    // Another session changed the object while the plan ran. The next run will report that as drift.
    if (!sameForm(catalog, shown) && touched.has(topLevelIdOf(declared))) toRecheck.add(topLevelIdOf(declared));
    const entry = entryOf(declared, declared.kind === "raw" ? declared : catalog);
    const old = state.entries.get(id);
    const onceRenamedFrom = declared.hints?.renamedFrom
      ? undefined
      : (old?.declared.hints?.renamedFrom ?? old?.onceRenamedFrom);
    entries.set(id, onceRenamedFrom ? { ...entry, onceRenamedFrom } : entry);
  }
  for (const topLevelId of await changedByOthers(connection, state, versions, entries)) toRecheck.add(topLevelId);
  const headers = headersAfter(state, { versions, toRecheck, touched, entries });
  await writeSnapshot(connection, { before: stored, after: entries, headers, storedHeaders: state.headers });
}

/**
 * The snapshot part way through a run. If the run is interrupted, the next one cannot tell from the catalog which
 * renames were made and which raw objects were created, so those are recorded at once.
 */
export function entriesSoFar(planned: Planned, done: { renames: boolean; objects: ReadonlySet<string> }): Recorded {
  const { renamed, state } = planned;
  const own = ownIds(planned);
  const entries = new Map([...state.entries].filter(([id]) => !done.renames || !own.has(id)));
  for (const [id, entry] of done.renames ? renamed.recorded : []) entries.set(id, entry);
  for (const id of done.objects) {
    const [entry, desired] = [entries.get(id), renamed.desired.get(id)];
    if (id.startsWith("raw:")) {
      if (desired) entries.set(id, entryOf(desired, desired));
      else entries.delete(id);
    } else if (entry && desired) {
      const { renamedFrom, renamedLabels } = desired.hints ?? {};
      entries.set(id, {
        ...entry,
        declared: { ...entry.declared, hints: { ...entry.declared.hints, renamedFrom, renamedLabels } },
      });
    }
  }
  return entries;
}
