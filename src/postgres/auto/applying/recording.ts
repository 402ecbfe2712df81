import { MoultError } from "../../../core/errors.js";
import { readSchema } from "../../catalog/introspect.js";
import type { Connection } from "../../connection/connection.js";
import { writeSnapshot } from "../../history/snapshot.js";
import { named } from "../../plan/describe.js";
import type { Entry, Recorded } from "../../plan/record.js";
import { sameForm, withoutObserved } from "../../schema/compare.js";
import { idOf, unitOf } from "../../schema/ids.js";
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
  // Each kind is a query, and the plan's locks are held until they are done.
  const kinds = new Set<Kind>();
  const units = new Set<string>();
  for (const object of to.objects.values()) {
    if (!affected.has(idOf(object)) && !touched.has(unitOf(object))) continue;
    kinds.add(object.kind);
    units.add(unitOf(object));
  }
  if (kinds.size === 0) return new Map();
  const tables = [...units].flatMap((unit) => touched.get(unit) ?? []);
  const live = await readSchema(connection, { schemas: planned.state.extent.schemas, tables, kinds });
  return withRawObjects(live, to.objects.values());
}

/** The entries that the run does not answer for. One that it had to lift or respell follows, unless it had drifted. */
export function otherEntries(
  { state }: Planned,
  isOwn: (id: string) => boolean,
  after: Schema,
  affected: ReadonlySet<string>,
): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  for (const [id, entry] of state.entries) {
    if (isOwn(id)) continue;
    const follows = affected.has(id) && after.has(id) && sameForm(entry.catalog, state.live.get(id));
    entries.set(id, follows ? entryOf(entry.declared, after.get(id)) : entry);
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
  // A grant of what PostgreSQL gives by itself leaves no trace.
  if (found || object.kind === "grant" || object.kind === "defaultPrivileges") return;
  throw new MoultError(
    "not_found_after",
    `The catalog does not show ${named(object)} after it was created, so the run was undone.`,
    {
      hint: "Give argument types as PostgreSQL prints them, and no table a name that moult's own tables have.",
    },
  );
}

/** Brings the snapshot to the models, inside the plan's last transaction. */
export async function recordModels(
  connection: Connection,
  planned: Planned,
  { affected, stored }: { affected: ReadonlySet<string>; stored: Recorded },
): Promise<void> {
  const { renamed, state, plan } = planned;
  const touched = affectedTables(planned, affected);
  // The versions are read before the objects, so that none covers a change that was not read.
  const versions = await versionsAfter(connection, planned, touched);
  const after = await readAffected(connection, planned, affected, touched);
  const own = ownIds(planned);
  const entries = otherEntries(planned, (id) => own.has(id) || renamed.desired.has(id), after, affected);
  // A table with something that is not moult's is read at every run, so that plans go on mentioning it.
  const doubtful = new Set(plan.unmanaged.map(unitOf));
  for (const declared of renamed.desired.values()) {
    const id = idOf(declared);
    const shown = after.get(id);
    const catalog = affected.has(id) ? shown : renamed.live.get(id);
    if (planned.draft.context.isAdded(id)) requireFound(declared, catalog);
    // Someone changed it while the plan ran. The next run will see that as drift.
    if (!sameForm(catalog, shown) && touched.has(unitOf(declared))) doubtful.add(unitOf(declared));
    const entry = entryOf(declared, declared.kind === "raw" ? declared : catalog);
    const old = state.entries.get(id);
    const onceRenamedFrom = declared.hints?.renamedFrom
      ? undefined
      : (old?.declared.hints?.renamedFrom ?? old?.onceRenamedFrom);
    entries.set(id, onceRenamedFrom ? { ...entry, onceRenamedFrom } : entry);
  }
  for (const unit of await changedByOthers(connection, state, versions, entries)) doubtful.add(unit);
  const headers = headersAfter(state, { versions, doubtful, touched, entries });
  await writeSnapshot(connection, { before: stored, after: entries, headers, storedHeaders: state.headers });
}

/**
 * The snapshot part way through a run, with what the catalog could not tell the next one: that the renames are
 * made, and which raw objects are there.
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
