import { isEqual, sameForm, withoutObserved } from "../../../core/compare.js";
import type { Before, Undoing } from "../../history/run-details.js";
import { labelRenames } from "../../kinds/enums/rules.js";
import { idsToRemember } from "../../kinds/partitions/own-constraints.js";
import type { Context } from "../../plan/context.js";
import type { Draft } from "../../plan/draft.js";
import { tableId } from "../../plan/lookup.js";
import type { Renamed } from "../../plan/renames/find-renames.js";
import { takesRenamedFrom } from "../../plan/renames/renames.js";
import { idOf, topLevelIdOf } from "../../schema/ids.js";
import type { Kind, ObjectOf, SchemaObject, Table } from "../../schema/objects.js";
import type { Planned } from "../planning/planning.js";

/** The objects of one kind that the plan changes, in their form before the plan. */
function changedOf<K extends Kind>(kind: K, context: Context): ObjectOf<K>[] {
  return [...context.from.objects.keys()].flatMap(
    (id) => (context.actions.has(id) && context.from.get(kind, id)) || [],
  );
}

function relabelledEnums({ context }: Draft): Undoing {
  return changedOf("enum", context).flatMap((from): Undoing => {
    const id = idOf(from);
    const to = context.to.get("enum", id);
    const renames = to ? labelRenames(from, to).renames : [];
    return renames.length > 0 ? [[id, { renamedLabels: renames.map(([old, label]) => [label, old]) }]] : [];
  });
}

/** The hints with which an undo renames objects and enum labels back. */
export function undoingOf({ renames, formerly }: Renamed, draft: Draft): Undoing {
  const named = renames.filter(({ to, displaced }) => !displaced && takesRenamedFrom(to));
  const hints = named.map(({ from, to }): Undoing[number] => [
    idOf(formerly.get(idOf(to)) ?? from),
    { renamedFrom: to.name },
  ]);
  const labels = relabelledEnums(draft).map(([id, labelHints]): Undoing[number] => {
    const former = formerly.get(id);
    return [former ? idOf(former) : id, labelHints];
  });
  return [...hints, ...labels];
}

/**
 * The ids, after the plan, of all objects that the catalog may then show differently. A rename also changes the SQL
 * that the catalog prints for whatever uses the renamed object.
 */
export function affectedIds({ draft, renamed }: Planned): Set<string> {
  const { context } = draft;
  const extensions = changedOf("extension", context).map(idOf);
  const printedDifferently = [
    ...renamed.formerly.keys(),
    ...relabelledEnums(draft).map(([id]) => id),
    ...extensions.filter((id) => context.actions.get(id) === "alter"),
    ...context.retyped,
  ];
  const users = printedDifferently.flatMap((id) => context.dependencies.usersOf(id));
  const parts = renamed.renames.flatMap(({ to }) =>
    "table" in to
      ? context.from
          .childrenOf({ schema: to.schema, name: to.table })
          .flatMap((child) => context.from.partsOf(child, "index", "key", "exclusion"))
      : [],
  );
  // To restore a grant at its position in the ACL, an undo needs the object's other grants too.
  const grants = changedOf("grant", context).flatMap((grant) =>
    context.from.partsById(topLevelIdOf(grant), "grant").map(idOf),
  );
  return new Set([
    ...grants,
    ...context.actions.keys(),
    ...printedDifferently,
    ...users,
    ...parts.map(idOf),
    ...idsToRemember(context),
  ]);
}

/** By id. */
export type Tables = ReadonlyMap<string, Table>;

/** The tables to read again afterwards. A new foreign key touches the table that it points at too. */
export function affectedTables({ draft: { context } }: Planned, affected: ReadonlySet<string>): Tables {
  const topLevelIds = new Set<string>();
  function touch(object: SchemaObject | undefined): void {
    if (object) topLevelIds.add(topLevelIdOf(object));
    if (object?.kind === "foreignKey") topLevelIds.add(tableId(object.references));
  }
  for (const id of affected) {
    touch(context.from.objects.get(id));
    touch(context.to.objects.get(id));
  }
  const tables = [...topLevelIds].flatMap((id) => context.to.get("table", id) ?? []);
  return new Map(tables.map((table) => [idOf(table), table]));
}

function asItWas(object: SchemaObject): SchemaObject {
  const isEmptyView = object.kind === "view" && object.materialized && !object.observed?.populated;
  const owner = object.observed?.owner;
  return {
    ...withoutObserved(object),
    ...(isEmptyView && { hints: { withNoData: true } }),
    ...(owner !== undefined && { observed: { owner } }),
  };
}

/** An expansion that only holds changes back has no steps, and is still a run that can be rolled back. */
function isSameRecord(a: SchemaObject | undefined, b: SchemaObject | undefined): boolean {
  return sameForm(a, b) && isEqual(a?.hints?.expansion, b?.hints?.expansion);
}

/** How each object that the run changes or records was before it, for a later undo. */
export function beforeOf({ state, renamed, draft, reconciled }: Planned, affected: ReadonlySet<string>): Before[] {
  const { context } = draft;
  const changed = new Set<string>();
  const remembered = new Set(idsToRemember(context));
  for (const id of affected) {
    // An unmanaged object that is only dropped and recreated needs no record: an undo recreates it as it finds it.
    if (!reconciled.sides.isManaged(id) && context.to.objects.has(id) && !remembered.has(id)) continue;
    const former = renamed.formerly.get(id);
    if (former) changed.add(idOf(former));
    changed.add(id);
  }
  const isRecorded = (id: string): boolean =>
    !changed.has(id) && !isSameRecord(state.entries.get(id)?.declared, renamed.desired.get(id));
  const recorded = [...renamed.recorded.keys(), ...renamed.desired.keys()].filter(isRecorded);
  const wanted = new Set([...changed, ...recorded]);
  // In the catalog's order, so that a table comes back with its columns in theirs.
  const ids = new Set([...[...state.live.keys()].filter((id) => wanted.has(id)), ...wanted]);
  return [...ids].map((id): Before => {
    const entry = state.entries.get(id);
    const live = state.live.get(id);
    return changed.has(id) ? { id, entry, live: live && asItWas(live) } : { id, entry, recordedOnly: true };
  });
}
