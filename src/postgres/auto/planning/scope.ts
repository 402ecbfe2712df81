import type { ScopeOptions } from "../../../core/options.js";
import type { Connection } from "../../connection/connection.js";
import { bridgesOf } from "../../expand/scope.js";
import { SHADOW_TRIGGER_PREFIX } from "../../online/batching.js";
import type { Recorded } from "../../plan/record.js";
import { isTableOrType } from "../../plan/renames/renames.js";
import { filterSchema } from "../../schema/filter.js";
import { idOf, routineId, schemaOf, topLevelIdOf } from "../../schema/ids.js";
import type { SchemaObject } from "../../schema/objects.js";
import { type Compared, compare } from "./comparing.js";
import type { State } from "./state.js";

/**
 * The ids of the objects that the run may change. They must pass the filter and, without `prune`, be in the models or
 * belong to a table or other top-level object that is.
 */
function inScope(objects: SchemaObject[], state: State, options: ScopeOptions): Set<string> {
  if (objects.length === 0) return new Set();
  const topLevelIds = new Set<string>();
  for (const object of state.desired.objects.values()) {
    topLevelIds.add(topLevelIdOf(object));
    const name = object.hints?.renamedFrom;
    if (name && isTableOrType(object) && !state.live.has(topLevelIdOf(object)))
      topLevelIds.add(idOf({ ...object, name }));
  }
  const chosen = [...filterSchema(schemaOf(objects), options)];
  const ids = new Set(
    chosen
      .filter(([id, object]) => options.prune || state.desired.objects.has(id) || topLevelIds.has(topLevelIdOf(object)))
      .map(([id]) => id),
  );
  const isRecorded = (object: SchemaObject): boolean => state.entries.has(idOf(object));
  return new Set([...ids, ...bridgesOf(objects, ids, { models: state.desired.objects, isRecorded })]);
}

export function recordedInScope(state: State, options: ScopeOptions): Recorded {
  const ids = inScope(
    [...state.entries.values()].map((entry) => entry.declared),
    state,
    options,
  );
  return new Map([...state.entries].filter(([id]) => ids.has(id)));
}

/** The objects that interrupted runs were changing, which are not drift however they look now. */
function unsettledInScope(state: State, options: ScopeOptions): Set<string> {
  const ids = state.unfinished.flatMap(({ details }) => details.pending?.ids ?? []);
  // A temporary index that was attached to a partitioned index is now a part of it, and is not a leftover.
  const isAttached = (id: string, object: SchemaObject): boolean =>
    "partOf" in object && !state.desired.objects.has(id) && !state.entries.has(id);
  const objects = ids.flatMap((id) => {
    const object = state.live.get(id) ?? state.desired.objects.get(id);
    return object && !isAttached(id, object) ? [object] : [];
  });
  const chosen = inScope(objects, state, options);
  // The function of a shadow column's trigger belongs to no table, but goes with that trigger.
  const triggers = objects.filter((object) => object.kind === "trigger").filter((each) => chosen.has(idOf(each)));
  const routines = triggers.filter(({ name }) => name.startsWith(SHADOW_TRIGGER_PREFIX));
  return new Set([...chosen, ...routines.map((trigger) => routineId(trigger.function, []))]);
}

/** Compares the models, the snapshot and the catalog, for the objects that the run may change. */
export function compareState(connection: Connection, state: State, options: ScopeOptions): Promise<Compared> {
  const [recorded, unsettled] = [recordedInScope(state, options), unsettledInScope(state, options)];
  return compare(connection, state, { desired: state.desired.objects, recorded, unsettled });
}
