import { withoutObserved } from "../../core/compare.js";
import { RefusedError } from "../../core/errors.js";
import type { ScopeOptions } from "../../core/options.js";
import { desiredFrom, modelsHash } from "../auto/models.js";
import { recordedInScope } from "../auto/planning/scope.js";
import type { State } from "../auto/planning/state.js";
import type { Connection } from "../connection/connection.js";
import { loadParser } from "../plan/dependencies/parser.js";
import type { Recorded } from "../plan/record.js";
import { idOf, nameInId, schemaOf, topLevelIdOf } from "../schema/ids.js";
import type { Schema, SchemaObject } from "../schema/objects.js";
import { expandedSchema } from "./expand.js";

const declaredIn = (entries: Recorded): Schema => schemaOf([...entries.values()].map((entry) => entry.declared));

/** The snapshot before any interrupted run, which records its renames as soon as they are made. */
function settledEntries({ entries, unfinished }: State): Recorded {
  const settled = new Map(entries);
  for (const { id, entry } of unfinished.toReversed().flatMap(({ details }) => details.before)) {
    if (entry) settled.set(id, entry);
    else settled.delete(id);
  }
  return settled;
}

/** The tables and columns that the models name, under a new name or an old one, and that are not moult's yet. */
function toAdopt({ desired, live, unfinished }: State, entries: Recorded): SchemaObject[] {
  const pending = new Set(unfinished.flatMap(({ details }) => details.pending?.ids ?? []));
  const ids = [...desired.objects].flatMap(([id, object]) => {
    if ((object.kind !== "table" && object.kind !== "column") || entries.has(id)) return [];
    const name = object.hints?.renamedFrom;
    return name === undefined ? [id] : [id, idOf({ ...object, name })];
  });
  return ids.filter((id) => !entries.has(id) && !pending.has(id)).flatMap((id) => live.get(id) ?? []);
}

/** What old code knows: the snapshot, and the columns that were added to its tables in another way. */
function schemaBefore(state: State, options: ScopeOptions): Schema {
  const entries = settledEntries(state);
  const adopted = toAdopt(state, entries);
  const table = adopted.find(({ kind }) => kind === "table");
  if (table) {
    const message = `--expand starts from the snapshot, which does not have ${nameInId(idOf(table))} yet.`;
    throw new RefusedError("unsupported_change", message, {
      hint: "Run `migrate auto` with the models of the code that runs now. Then expand.",
    });
  }
  const recorded = recordedInScope({ ...state, entries, live: declaredIn(entries) }, options);
  const columns = adopted.filter((column) => recorded.has(topLevelIdOf(column))).map(withoutObserved);
  return new Map([...declaredIn(recorded), ...schemaOf(columns)]);
}

/** Any other interrupted run has left the database in neither the old form nor the new. */
function requireSameRun({ unfinished, desired }: State): void {
  const hash = modelsHash(desired);
  if (unfinished.every(({ run }) => run.modelsHash === hash)) return;
  throw new RefusedError("unsupported_change", "An earlier run was interrupted, and it was not this expansion.", {
    hint: "Run that command again to finish it, or roll it back. Then expand.",
  });
}

/** The same state, with the expanded schema in place of the models. */
export async function expandedState(connection: Connection, state: State, options: ScopeOptions): Promise<State> {
  const { defaultSchema, version } = connection.server;
  const objects = expandedSchema({
    before: schemaBefore(state, options),
    models: state.desired.objects,
    defaultSchema,
    parser: await loadParser(),
    server: { version, live: state.live },
  });
  const expanded = { ...state, desired: desiredFrom(objects, state.desired.origins) };
  requireSameRun(expanded);
  return expanded;
}
