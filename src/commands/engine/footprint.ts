import type { Before, Undoing } from "../../history/run-details.js";
import type { Draft } from "../../plan/draft.js";
import type { Renamed } from "../../plan/find-renames.js";
import { tableId } from "../../plan/lookup.js";
import { labelRenames } from "../../plan/rules/enums.js";
import { sameForm, withoutObserved } from "../../schema/compare.js";
import { idOf, unitOf } from "../../schema/ids.js";
import type { QualifiedName, SchemaObject } from "../../schema/objects.js";
import type { Planned } from "./planning.js";

function relabelledEnums({ context }: Draft): Undoing {
  return [...context.actions.keys()].flatMap((id): Undoing => {
    const [from, to] = [context.from.get("enum", id), context.to.get("enum", id)];
    const renames = from && to ? labelRenames(from, to).renames : [];
    return renames.length > 0 ? [[id, { renamedLabels: renames.map(([old, label]) => [label, old]) }]] : [];
  });
}

export function undoingOf({ renames, formerly }: Renamed, draft: Draft): Undoing {
  const named = renames.filter(({ to, displaced }) => !displaced && (to.kind === "table" || to.kind === "column"));
  const hints = named.map(({ from, to }): Undoing[number] => [
    idOf(formerly.get(idOf(to)) ?? from),
    { renamedFrom: to.name },
  ]);
  return [...hints, ...relabelledEnums(draft)];
}

/** The ids, after the plan, of all that the catalog may show differently for it: a rename respells what uses it. */
export function affectedIds({ draft, renamed }: Planned): Set<string> {
  const { context } = draft;
  const movedExtensions = [...context.actions].filter(
    ([id, action]) => action === "alter" && id.startsWith("extension:"),
  );
  const respelt = [
    ...renamed.formerly.keys(),
    ...[...relabelledEnums(draft), ...movedExtensions].map(([id]) => id),
    ...context.retyped,
  ];
  const users = respelt.flatMap((id) => context.needs.usersOf(id));
  const parts = renamed.renames.flatMap(({ to }) =>
    "table" in to
      ? context.from
          .childrenOf({ schema: to.schema, name: to.table })
          .flatMap((child) => context.from.partsOf(child, "index", "key", "exclusion"))
      : [],
  );
  // To put a grant back in its place in the list, an undo has to know the others.
  const grants = [...context.actions.keys()].flatMap((id) => {
    const grant = context.from.get("grant", id);
    return grant ? context.from.partsById(unitOf(grant), "grant").map(idOf) : [];
  });
  return new Set([...grants, ...context.actions.keys(), ...respelt, ...users, ...parts.map(idOf)]);
}

/** The tables to read again afterwards. A new foreign key touches the table that it points at too. */
export function affectedTables({ draft: { context } }: Planned, affected: ReadonlySet<string>): QualifiedName[] {
  const units = new Set<string>();
  for (const id of affected) {
    for (const object of [context.from.objects.get(id), context.to.objects.get(id)]) {
      if (object) units.add(unitOf(object));
      if (object?.kind === "foreignKey") units.add(tableId(object.references));
    }
  }
  return [...units].flatMap((unit) => context.to.get("table", unit) ?? []);
}

function asItWas(object: SchemaObject): SchemaObject {
  const isEmptyView = object.kind === "view" && object.materialized && !object.observed?.populated;
  return isEmptyView ? { ...withoutObserved(object), hints: { withNoData: true } } : withoutObserved(object);
}

/** How all that the run changes or records stood before it. */
export function beforeOf({ state, renamed, draft, reconciled }: Planned, affected: ReadonlySet<string>): Before[] {
  const { context } = draft;
  const changed = new Set<string>();
  for (const id of affected) {
    // What is only lifted and is not moult's is lifted again by an undo, as it is by then.
    if (!reconciled.sides.isManaged(id) && context.to.objects.has(id)) continue;
    const former = renamed.formerly.get(id);
    if (former) changed.add(idOf(former));
    changed.add(id);
  }
  const isRecorded = (id: string): boolean => !sameForm(state.entries.get(id)?.declared, renamed.desired.get(id));
  const recorded = [...renamed.recorded.keys(), ...renamed.desired.keys()].filter(isRecorded);
  const wanted = new Set([...changed, ...recorded]);
  // In the catalog's order, so that a table comes back with its columns in theirs.
  const ids = new Set([...[...state.live.keys()].filter((id) => wanted.has(id)), ...wanted]);
  return [...ids].map((id): Before => {
    const [entry, live] = [state.entries.get(id), state.live.get(id)];
    return changed.has(id) ? { id, entry, live: live && asItWas(live) } : { id, entry, recordedOnly: true };
  });
}
