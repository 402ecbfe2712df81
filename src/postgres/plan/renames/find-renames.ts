import { RefusedError } from "../../../core/errors.js";
import { addTo } from "../../../core/lists.js";
import { isOurs } from "../../../core/plan/reconcile.js";
import { parentIndexId } from "../../kinds/partitions/backing-keys.js";
import { ruleFor } from "../../kinds/rules.js";
import { columnId, idOf, nameInId, parentOf } from "../../schema/ids.js";
import type { Column, QualifiedName, Schema, SchemaObject, Table } from "../../schema/objects.js";
import type { Parser } from "../dependencies/parser.js";
import { kindLabel } from "../describe.js";
import { Lookup, occupiedNames, tableOf } from "../lookup.js";
import type { Comparison, Entry, Recorded } from "../record.js";
import { oldFormName } from "../statements/temporary-names.js";
import {
  isUserType,
  namesHeldBy,
  type Renamable,
  type Rename,
  takesRenamedFrom,
  type UserType,
  underName,
} from "./renames.js";
import { newNamesOf, renamer } from "./renaming.js";

/** A comparison in which `live` and `recorded` have the names that they will have once the renames are made. */
export interface Renamed extends Comparison {
  renames: Rename[];
  formerly: Map<string, SchemaObject>;
}

type Found = Omit<Rename, "round">;

/** The live table or type with the old name. It may be in another schema, if exactly one managed object fits. */
function formerObject(wanted: Table | UserType, name: string, state: Comparison): SchemaObject | undefined {
  const here = state.live.get(idOf({ ...wanted, name }));
  if (here?.kind === wanted.kind && idOf(here) !== idOf(wanted) && (!state.restores || isOurs(idOf(here), state))) {
    return here;
  }
  const elsewhere = [...state.live].filter(
    ([id, object]) =>
      object.kind === wanted.kind && object.name === name && isOurs(id, state) && !state.desired.has(id),
  );
  return elsewhere.length === 1 ? elsewhere[0]?.[1] : here;
}

function declaredRename(object: Table | Column | UserType, state: Comparison): Found | undefined {
  const name = object.hints?.renamedFrom;
  const id = idOf(object);
  if (name === undefined || (object.kind === "column" && object.inherited)) return undefined;
  const recorded = state.recorded.get(id)?.declared.hints;
  if (!state.restores && (recorded?.renamedFrom === name || recorded?.convertedFrom === name)) return undefined;
  const from =
    object.kind === "column"
      ? state.live.get(columnId(object.schema, object.table, name))
      : formerObject(object, name, state);
  if (from?.kind !== object.kind || idOf(from) === id) return undefined;
  // If both names exist and the old one is unmanaged, the rename was made earlier and the old name was reused.
  if (state.live.has(id) && !isOurs(idOf(from), state)) return undefined;
  const multirange = object.kind === "range" && { multirange: object.multirange };
  return { from, to: { ...from, schema: object.schema, name: object.name, ...multirange } };
}

/** Frees the new name by giving its `occupant` a temporary name. Refuses unless moult may drop the occupant. */
function makeRoom({ from, to }: Found, occupant: SchemaObject, state: Comparison): Found {
  if ((takesRenamedFrom(occupant) || occupant.kind === "view") && isOurs(idOf(occupant), state)) {
    return { from: occupant, to: underName(occupant, oldFormName), displaced: true };
  }
  const message = `${nameInId(idOf(from))} cannot become ${nameInId(idOf(to))}, since something else has that name.`;
  throw new RefusedError("name_taken", message, { hint: "Rename or drop that first." });
}

/** The extra renames that free the names which the `found` renames need. Tables and types share a namespace. */
function displacements(found: readonly Found[], state: Comparison): Found[] {
  const leaving = new Set(found.map(({ from }) => idOf(from)));
  const wanted = new Map(found.flatMap((rename) => namesHeldBy(rename.to).map((name) => [name, rename])));
  return [...state.live].flatMap(([id, object]) => {
    const rename = leaving.has(id) ? undefined : namesHeldBy(object).flatMap((name) => wanted.get(name) ?? [])[0];
    return rename ? [makeRoom(rename, object, state)] : [];
  });
}

function declaredRenames(isOfRound: (object: SchemaObject) => boolean, state: Comparison): Found[] {
  const found = [...state.desired.values()].flatMap((object) =>
    object.hints?.renamedFrom !== undefined && takesRenamedFrom(object) && isOfRound(object)
      ? (declaredRename(object, state) ?? [])
      : [],
  );
  if (found.length === 0) return [];
  const twice = found.find(({ from }, at) => found.findIndex((other) => other.from === from) < at);
  if (twice) {
    const message = `Two ${kindLabel(twice.from)}s are both renamed from ${nameInId(idOf(twice.from))}.`;
    throw new RefusedError("invalid_model", message, { hint: "Keep `renamedFrom` on one of them." });
  }
  return [...displacements(found, state), ...found];
}

function isRenamedTo(live: SchemaObject, desired: SchemaObject, entry: Entry | undefined): boolean {
  return live.kind === desired.kind && ruleFor(live).isRenamedTo?.(live, desired, entry?.declared) === true;
}

/** An index or a constraint that is there under another name is renamed, not built again. */
function inferredRenames(state: Comparison): Found[] {
  const spare = new Map<string, SchemaObject[]>();
  for (const [id, object] of state.live) {
    const parent = !state.desired.has(id) && ruleFor(object).isRenamedTo && parentOf(object);
    if (!parent || (state.restores ? !isOurs(id, state) : !state.desired.has(parent))) continue;
    // What `--expand` has made may read like an index of the models, and be on another column.
    if (state.recorded.get(id)?.declared.hints?.bridges) continue;
    const isPrimary = object.kind === "key" && object.primary;
    if (isOurs(id, state) || !isOurs(parent, state) || isPrimary) addTo(spare, parent, object);
  }
  if (spare.size === 0) return [];
  const live = new Lookup(state.live);
  return [...state.desired].flatMap(([id, wanted]): Found[] => {
    const candidates = state.live.has(id) || wanted.hints?.bridges ? undefined : spare.get(parentOf(wanted) ?? "");
    const match = candidates?.find((old) => isRenamedTo(old, wanted, state.recorded.get(idOf(old)))) as
      | Renamable
      | undefined;
    if (!match || !candidates) return [];
    if ([id, ...occupiedNames(wanted)].some((name) => name.startsWith("relation:") && live.provides(name))) return [];
    candidates.splice(candidates.indexOf(match), 1);
    return [{ from: match, to: { ...match, name: (wanted as Renamable).name } }];
  });
}

/** The new names, by the present ids. `RENAME COLUMN` also renames the column in all partitions and child tables. */
function newNames(found: readonly Found[], live: Schema): Map<string, QualifiedName> {
  const lookup = new Lookup(live);
  const entries = found.flatMap(({ from, to }) => {
    if (from.kind !== "column") return newNamesOf(from, to);
    const family = lookup.treeOf(tableOf(from));
    return family.flatMap(({ schema, name }) => newNamesOf({ ...from, schema, table: name }, to));
  });
  return new Map(entries);
}

/** Updates `partOf` in a partition's index when the parent index that it names is renamed. */
function followParentIndex(object: SchemaObject, found: readonly Found[], live: Lookup): SchemaObject {
  if (!("partOf" in object)) return object;
  const wholeId = parentIndexId(object, live);
  const rename = found.find(({ from }) => idOf(from) === wholeId);
  return rename ? { ...object, partOf: rename.to.name } : object;
}

function renameEntries({ recorded, live }: Comparison, rename: (object: SchemaObject) => SchemaObject): Recorded {
  const renamed = new Map<string, Entry>();
  // Put the entries of existing objects last, so that they overwrite an entry of the same id whose object is gone.
  const entries = [...recorded].sort(([a], [b]) => Number(live.has(a)) - Number(live.has(b)));
  for (const [, entry] of entries) {
    const declared = rename(entry.declared);
    renamed.set(idOf(declared), { declared, catalog: entry.catalog && rename(entry.catalog) });
  }
  return renamed;
}

function applyRound(state: Renamed, found: readonly Found[], round: number, parser?: Parser): Renamed {
  if (found.length === 0) return state;
  const lookup = new Lookup(state.live);
  const renameNames = renamer(newNames(found, state.live), state.defaultSchema, parser);
  const rename = (object: SchemaObject): SchemaObject => renameNames(followParentIndex(object, found, lookup));
  const moved = [...state.live].map(([id, object]) => ({ id, object, renamed: rename(object) }));
  const newIds = new Map(moved.map(({ id, renamed }) => [id, idOf(renamed)]));
  const follow = (id: string): string => newIds.get(id) ?? id;
  const live = new Map<string, SchemaObject>();
  const formerly = new Map<string, SchemaObject>();
  for (const { id, object, renamed } of moved) {
    const dependsOn = renamed.observed?.dependsOn?.map(follow);
    live.set(follow(id), dependsOn ? { ...renamed, observed: { ...renamed.observed, dependsOn } } : renamed);
    const first = state.formerly.get(id) ?? (follow(id) === id ? undefined : object);
    if (first) formerly.set(follow(id), first);
  }
  const recorded = renameEntries(state, rename);
  const unsettled = state.unsettled && new Set([...state.unsettled].map(follow));
  const renames = [...state.renames, ...found.map((each) => ({ ...each, round }))];
  return { ...state, live, recorded, unsettled, formerly, renames };
}

/** Whether the plan may rename a type. If so, `findRenames` needs the parser. */
export function mayRenameTypes({
  desired,
  recorded,
  restores,
}: Pick<Comparison, "desired" | "recorded" | "restores">): boolean {
  return [...desired].some(([id, object]) => {
    const name = object.hints?.renamedFrom;
    if (name === undefined || !isUserType(object)) return false;
    return restores || recorded.get(id)?.declared.hints?.renamedFrom !== name;
  });
}

/**
 * Finds renames in three rounds: tables and types, then columns, then the indexes and constraints that differ only in
 * name after the first two rounds. Without a parser, SQL that names a renamed type counts as changed.
 */
export function findRenames(comparison: Comparison, parser?: Parser): Renamed {
  const rounds = [
    (state: Comparison) => declaredRenames(({ kind }) => kind !== "column", state),
    (state: Comparison) => declaredRenames(({ kind }) => kind === "column", state),
    inferredRenames,
  ];
  const start: Renamed = { ...comparison, renames: [], formerly: new Map() };
  return rounds.reduce((state, find, round) => applyRound(state, find(state), round, parser), start);
}
