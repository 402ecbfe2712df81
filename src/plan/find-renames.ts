import { RefusedError } from "../errors.js";
import { differences } from "../schema/compare.js";
import { columnId, idOf, nameInId, parentOf, relationId } from "../schema/ids.js";
import { addTo } from "../schema/lists.js";
import type { Column, QualifiedName, Schema, SchemaObject, Table } from "../schema/objects.js";
import { claimsOf, Lookup, tableOf } from "./lookup.js";
import { parentIndexId } from "./needs.js";
import { type Comparison, type Entry, isOurs, type Recorded } from "./record.js";
import type { Renamable, Rename } from "./renames.js";
import { renamer } from "./renaming.js";
import { asideName } from "./rules/aside.js";

/** A comparison in which `live` and `recorded` have the names that they will have once the renames are made. */
export interface Renamed extends Comparison {
  renames: Rename[];
  formerly: Map<string, SchemaObject>;
}

type Found = Omit<Rename, "round">;

/** A table may come from another schema, where only one there had that name. */
function formerTable(table: Table, name: string, state: Comparison): SchemaObject | undefined {
  const here = state.live.get(relationId(table.schema, name));
  if (here && idOf(here) !== idOf(table)) return here;
  const elsewhere = [...state.live].filter(
    ([id, object]) => object.kind === "table" && object.name === name && isOurs(id, state) && !state.desired.has(id),
  );
  return elsewhere.length === 1 ? elsewhere[0]?.[1] : undefined;
}

function declaredRename(object: Table | Column, state: Comparison): Found | undefined {
  const name = object.hints?.renamedFrom;
  const id = idOf(object);
  if (name === undefined || (object.kind === "column" && object.inherited)) return undefined;
  if (!state.restores && state.recorded.get(id)?.declared.hints?.renamedFrom === name) return undefined;
  const from =
    object.kind === "table"
      ? formerTable(object, name, state)
      : state.live.get(columnId(object.schema, object.table, name));
  if (from?.kind !== object.kind || idOf(from) === id) return undefined;
  // With both names there and the old one not moult's, the rename was made long ago.
  if (state.live.has(id) && !isOurs(idOf(from), state)) return undefined;
  return { from, to: { ...from, schema: object.schema, name: object.name } };
}

/** What has the new name now steps aside, if it is moult's to drop. */
function makeRoom({ from, to }: Found, state: Comparison): Found | undefined {
  const occupant = state.live.get(idOf(to));
  if (!occupant) return undefined;
  const canMakeRoom = occupant.kind === "table" || occupant.kind === "column" || occupant.kind === "view";
  if (canMakeRoom && isOurs(idOf(occupant), state)) {
    return { from: occupant, to: { ...occupant, name: asideName(occupant.name) }, displaced: true };
  }
  const message = `${nameInId(idOf(from))} cannot become ${nameInId(idOf(to))}, since something else has that name.`;
  throw new RefusedError("name_taken", message, { hint: "Rename or drop that first." });
}

function declaredRenames(kind: "table" | "column", state: Comparison): Found[] {
  const found = [...state.desired.values()].flatMap((object) =>
    object.kind === kind && object.hints?.renamedFrom !== undefined ? (declaredRename(object, state) ?? []) : [],
  );
  const leaving = new Set(found.map(({ from }) => idOf(from)));
  if (leaving.size < found.length) {
    const twice = found.find(({ from }, at) => found.findIndex((other) => other.from === from) < at) as Found;
    const message = `Two ${kind}s are both renamed from ${nameInId(idOf(twice.from))}.`;
    throw new RefusedError("invalid_model", message, { hint: "Keep `renamedFrom` on one of them." });
  }
  const blocked = found.filter(({ to }) => !leaving.has(idOf(to)));
  return [...blocked.flatMap((rename) => makeRoom(rename, state) ?? []), ...found];
}

const NAMED_PARTS = ["index", "key", "exclusion", "check", "foreignKey", "sequence"];

function isTwin(old: SchemaObject, wanted: SchemaObject, entry: Entry | undefined): boolean {
  if (old.kind !== wanted.kind || (old.kind === "index" && old.invalid)) return false;
  // A table has one primary key and a column one counter, whatever else is different.
  if (old.kind === "key" && wanted.kind === "key" && old.primary && wanted.primary) return true;
  if (old.kind === "sequence") return !differences(old, wanted).includes("ownedBy");
  const incidental = ["name", "comment", "indexComment", "partOf", "replicaIdentity", "clustered"];
  return [old, entry?.declared].some(
    (form) => form && differences(form, wanted).every((name) => incidental.includes(name)),
  );
}

/** An index or a constraint that is there under another name is renamed, not built again. */
function twinRenames(state: Comparison): Found[] {
  const spare = new Map<string, SchemaObject[]>();
  for (const [id, object] of state.live) {
    const parent = NAMED_PARTS.includes(object.kind) && !state.desired.has(id) && parentOf(object);
    if (!parent || (state.restores ? !isOurs(id, state) : !state.desired.has(parent))) continue;
    const isPrimary = object.kind === "key" && object.primary;
    if (isOurs(id, state) || !isOurs(parent, state) || isPrimary) addTo(spare, parent, object);
  }
  if (spare.size === 0) return [];
  const live = new Lookup(state.live);
  return [...state.desired].flatMap(([id, wanted]): Found[] => {
    const candidates = state.live.has(id) ? undefined : spare.get(parentOf(wanted) ?? "");
    const twin = candidates?.find((old) => isTwin(old, wanted, state.recorded.get(idOf(old)))) as Renamable | undefined;
    if (!twin || !candidates) return [];
    if ([id, ...claimsOf(wanted)].some((name) => name.startsWith("relation:") && live.provides(name))) return [];
    candidates.splice(candidates.indexOf(twin), 1);
    return [{ from: twin, to: { ...twin, name: (wanted as Renamable).name } }];
  });
}

/** The server renames a column in all the tables below its own. */
function newNames(found: readonly Found[], live: Schema): Map<string, QualifiedName> {
  const lookup = new Lookup(live);
  const entries = found.flatMap(({ from, to }) => {
    const family = from.kind === "column" ? lookup.treeOf(tableOf(from)) : undefined;
    const ids = family?.map((table) => columnId(table.schema, table.name, from.name)) ?? [idOf(from)];
    return ids.map((id) => [id, { schema: to.schema, name: to.name }] as const);
  });
  return new Map(entries);
}

/** A partition's index knows its parent's by name. */
function followParentIndex(object: SchemaObject, found: readonly Found[], live: Lookup): SchemaObject {
  if (!("partOf" in object)) return object;
  const wholeId = parentIndexId(object, live);
  const rename = found.find(({ from }) => idOf(from) === wholeId);
  return rename ? { ...object, partOf: rename.to.name } : object;
}

function renameEntries({ recorded, live }: Comparison, rename: (object: SchemaObject) => SchemaObject): Recorded {
  const renamed = new Map<string, Entry>();
  // An entry whose object is gone gives way to the one that takes its name.
  const entries = [...recorded].sort(([a], [b]) => Number(live.has(a)) - Number(live.has(b)));
  for (const [, entry] of entries) {
    const declared = rename(entry.declared);
    renamed.set(idOf(declared), { declared, catalog: entry.catalog && rename(entry.catalog) });
  }
  return renamed;
}

function applyRound(state: Renamed, found: readonly Found[], round: number): Renamed {
  if (found.length === 0) return state;
  const lookup = new Lookup(state.live);
  const renameNames = renamer(newNames(found, state.live), state.defaultSchema);
  const rename = (object: SchemaObject): SchemaObject => renameNames(followParentIndex(object, found, lookup));
  const moved = [...state.live].map(([id, object]) => ({ id, object, renamed: rename(object) }));
  const newIds = new Map(moved.map(({ id, renamed }) => [id, idOf(renamed)]));
  const follow = (id: string): string => newIds.get(id) ?? id;
  const live = new Map<string, SchemaObject>();
  const formerly = new Map<string, SchemaObject>();
  for (const { id, object, renamed } of moved) {
    const needs = renamed.observed?.needs?.map(follow);
    live.set(follow(id), needs ? { ...renamed, observed: { ...renamed.observed, needs } } : renamed);
    const first = state.formerly.get(id) ?? (follow(id) === id ? undefined : object);
    if (first) formerly.set(follow(id), first);
  }
  const recorded = renameEntries(state, rename);
  const unsettled = state.unsettled && new Set([...state.unsettled].map(follow));
  const renames = [...state.renames, ...found.map((each) => ({ ...each, round }))];
  return { ...state, live, recorded, unsettled, formerly, renames };
}

/** Tables go first, then columns, then the parts that are the same once those two have their new names. */
export function findRenames(comparison: Comparison): Renamed {
  const rounds = [
    (state: Comparison) => declaredRenames("table", state),
    (state: Comparison) => declaredRenames("column", state),
    twinRenames,
  ];
  const start: Renamed = { ...comparison, renames: [], formerly: new Map() };
  return rounds.reduce((state, find, round) => applyRound(state, find(state), round), start);
}
