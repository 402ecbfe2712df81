import type { Run } from "../../core/backend/history.js";
import type { Connection } from "../connection/connection.js";
import type { Entry } from "../plan/record.js";
import { grantTargetId, idOf } from "../schema/ids.js";
import type { Hints, Schema, SchemaObject, Sql } from "../schema/objects.js";
import { runDetails } from "./runs.js";

/** How one object was before a run. With neither `entry` nor `live`, it did not exist. */
export interface Before {
  id: string;
  /** As the snapshot had it. */
  entry?: Entry;
  /** As the catalog had it. */
  live?: SchemaObject;
  /** The run only recorded or forgot it, so to undo that takes no statement. */
  recordedOnly?: true;
}

/** The hints that take a run's renames back, by the id that each object had before. */
export type Undoing = [id: string, hints: Hints][];

/** Each `reverse` is as its model had it. */
export type Reversals = { id: string; reverse?: Sql }[];

/** What the runs table keeps of an `auto` run: enough to undo it, and to finish it. */
export interface AutoDetails {
  before: Before[];
  /** Empty until the renames are committed. */
  undoing: Undoing;
  /** What its entries in the trash know it by. A run that finishes an interrupted one has the tokens of both. */
  tokens?: string[];
  /** The ids of the objects that it has kept in the trash. */
  kept?: string[];
  /** The columns that it converted with a `using`, by the ids that they had before. */
  reversals?: Reversals;
  /** Removed when the run ends. */
  pending?: {
    /** The ids of the objects that it is changing, and of its temporary ones. */
    ids: string[];
    /** The columns that it is to fill. */
    unfilled: string[];
  };
}

/** Replaces the objects' own hints, such as `renamedFrom`, with those that take a run's renames back. */
export function withUndoHints(objects: Iterable<SchemaObject>, undoing: Undoing): Schema {
  // An enum has one entry for its name and another for its labels.
  const hints = new Map<string, Hints>();
  for (const [id, each] of undoing) hints.set(id, { ...hints.get(id), ...each });
  const schema = new Map<string, SchemaObject>();
  for (const object of objects) {
    const id = idOf(object);
    const { withNoData, bridges } = object.hints ?? {};
    schema.set(id, { ...object, hints: { withNoData, bridges, ...hints.get(id) } });
  }
  return schema;
}

export const autoDetails = async (connection: Connection, run: Run): Promise<AutoDetails> =>
  (await runDetails(connection, run.id)) as AutoDetails;

/** The ids of the objects that a run changed, as against those that it only recorded or forgot. */
export function changedIds({ before }: AutoDetails): string[] {
  return before.filter((each) => !each.recordedOnly).map((each) => each.id);
}

/** The objects that a run changed as they were before it, with the hints that take its renames back. */
export function schemaBefore({ before, undoing }: AutoDetails): Schema {
  const objects = before.flatMap(({ recordedOnly, live, entry }) =>
    live && !recordedOnly ? [{ ...live, hints: { ...live.hints, bridges: entry?.declared.hints?.bridges } }] : [],
  );
  return withUndoHints(objects, undoing);
}

/** Joins the details of an interrupted run and of the run that finished it, so that one rollback undoes both. */
export function mergeDetails(earlier: AutoDetails, later: AutoDetails): AutoDetails {
  const changedLater = new Set(changedIds(later));
  const known = new Set(earlier.before.map((each) => each.id));
  const before = earlier.before.map((each) =>
    changedLater.has(each.id) ? { ...each, recordedOnly: undefined } : each,
  );
  const helpers = new Set(earlier.pending?.ids);
  // A helper's grants went with it, and cannot come back without it.
  const isHelper = ({ id, live }: Before): boolean =>
    helpers.has(id) ||
    (live?.kind === "grant" && helpers.has(grantTargetId(live.on)) && !known.has(grantTargetId(live.on)));
  return {
    before: [...before, ...later.before.filter((each) => !known.has(each.id) && !isHelper(each))],
    undoing: [...earlier.undoing, ...later.undoing],
    tokens: [...(earlier.tokens ?? []), ...(later.tokens ?? [])],
    kept: [...(earlier.kept ?? []), ...(later.kept ?? [])],
    reversals: [...(earlier.reversals ?? []), ...(later.reversals ?? [])],
    pending: later.pending && {
      ids: [...new Set([...(earlier.pending?.ids ?? []), ...later.pending.ids])],
      unfilled: [...new Set([...(earlier.pending?.unfilled ?? []), ...later.pending.unfilled])],
    },
  };
}
