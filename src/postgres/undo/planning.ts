import type { PlanningOptions } from "../../core/options.js";
import { refuseConcurrentChanges } from "../auto/applying/concurrent-changes.js";
import { desiredFrom } from "../auto/models.js";
import { type Compared, compare } from "../auto/planning/comparing.js";
import { type Planned, planCompared } from "../auto/planning/planning.js";
import { readState } from "../auto/planning/state.js";
import type { Connection } from "../connection/connection.js";
import { columnsLeftEmpty } from "../expand/undo.js";
import { type AutoDetails, changedIds, schemaBefore } from "../history/run-details.js";
import { idOf, nameInId, schemaOf } from "../schema/ids.js";
import type { Schema, SchemaObject } from "../schema/objects.js";
import { currentTrash } from "../trash/removal.js";
import { setToken } from "../trash/tokens.js";
import { undoFacts } from "./facts.js";
import { lostDataNotes } from "./lost-data.js";
import { refuseStranded } from "./stranded.js";
import { unfillableColumns } from "./unfillable.js";

export interface PlannedUndo extends Planned {
  /** The columns that come back without their `NOT NULL`. */
  nullable: Schema;
}

/** Compares the objects that the run changed, as they are now, with how they were before it. */
async function compareWithBefore(connection: Connection, details: AutoDetails): Promise<Compared> {
  const desired = schemaBefore(details);
  const state = await readState(connection, desiredFrom(desired));
  const ids = new Set(changedIds(details));
  const recorded = new Map([...state.entries].filter(([id]) => ids.has(id)));
  // A temporary index that was attached to a partitioned index is now a part of it, and is not a leftover.
  const isAttached = (id: string): boolean => !ids.has(id) && "partOf" in (state.live.get(id) ?? {});
  const unsettled = new Set(details.pending?.ids.filter((id) => !isAttached(id)));
  return compare(connection, { ...state, unfinished: [] }, { desired, recorded, unsettled, restores: true });
}

export function nullableNote(column: SchemaObject): string {
  return `${nameInId(idOf(column))} comes back nullable, since some rows have no value for it. Fill it, and auto makes it NOT NULL.`;
}

/** Plans the way back to how the objects were before a run, with what the trash has of it. */
export async function prepareUndo(
  connection: Connection,
  details: AutoDetails,
  options: PlanningOptions,
): Promise<PlannedUndo> {
  const compared = await compareWithBefore(connection, details);
  const { reconciled } = compared;
  const facts = await undoFacts(
    connection,
    { details, sides: reconciled.sides, trash: await currentTrash(connection) },
    options,
  );
  const columns = [
    ...(await unfillableColumns(connection, reconciled.sides, facts.trash)),
    ...(await columnsLeftEmpty(connection, compared)),
  ];
  const nullable = schemaOf(columns.map((column) => ({ ...column, notNull: undefined })));
  const sides = { ...reconciled.sides, to: new Map([...reconciled.sides.to, ...nullable]) };
  const planned = await planCompared(connection, { ...compared, reconciled: { ...reconciled, sides } }, options, facts);
  refuseStranded(planned.draft.context, details);
  const notes = [
    // Leave out the notes that suggest `renamedFrom`: an undo has no model to add it to.
    ...planned.plan.notes.filter((note) => !note.includes("renamedFrom")),
    ...lostDataNotes(planned.draft.context, details),
    ...columns.map(nullableNote),
  ];
  const forgotten = details.before.filter((each) => each.recordedOnly && !each.entry).map((each) => each.id);
  return { ...planned, nullable, plan: { ...planned.plan, notes, adopted: [], forgotten } };
}

/** Begins one of an undo's transactions. */
export async function enterUndo(
  connection: Connection,
  { planned, details }: { planned: Planned; details: AutoDetails },
  first: number,
  last: number,
): Promise<void> {
  const [token] = details.tokens ?? [];
  if (token !== undefined && planned.sources.some(({ keeps }) => keeps?.length)) await setToken(connection, token);
  await refuseConcurrentChanges(connection, planned, first, last);
}
