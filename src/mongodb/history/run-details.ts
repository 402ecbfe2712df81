// What the history keeps of an `auto` run, so that another can finish it or undo it.

import type { Run } from "../../core/backend/history.js";
import type { Connection } from "../connection/connection.js";
import { indexId } from "../schema/ids.js";
import type { MongoObject } from "../schema/objects.js";
import { listRuns, readDetails } from "./runs.js";
import type { Entry } from "./snapshot.js";

/** One collection that a run changes or adopts. */
export interface CollectionRecord {
  name: string;
  /** Its name before the run. */
  formerName: string;
  /** It and its parts as the database had them, under its former name. Empty if the run creates it. */
  before: MongoObject[];
  /** Empty if the run drops it. Only a field whose values move has a `renamedFrom`. */
  after: MongoObject[];
  /** What the snapshot had of it before. */
  recorded: Entry[];
  /** The names of the indexes that the run creates, changes or drops, temporary ones too. */
  indexes: string[];
  /** The names of the fields whose values the run renames or converts. */
  rewrites: string[];
  /** The names of the fields that it adds to the validator, of which documents had values already. */
  keepsValues: string[];
  /** The names of the fields whose values it puts into the trash. During its undo, those that the trash had. */
  kept: string[];
  /** The names of the fields in which it overwrites values that no conversion gives back. */
  overwrites: string[];
  /** The locations of the entries that it takes out of the trash. */
  restores: string[];
}

/** The ids that those indexes have under either name of their collection. */
export function indexIdsOf({ name, formerName, indexes }: CollectionRecord): string[] {
  return indexes.flatMap((index) => [indexId(name, index), indexId(formerName, index)]);
}

export interface AutoDetails {
  collections: CollectionRecord[];
}

export interface RecordedRun {
  run: Run;
  records: CollectionRecord[];
}

export async function recordsOf(connection: Connection, run: Run): Promise<CollectionRecord[]> {
  return (await readDetails<AutoDetails>(connection, run.id)).collections ?? [];
}

/** The `auto` runs that began and did not end, oldest first. */
export async function unfinishedRuns(connection: Connection): Promise<RecordedRun[]> {
  const runs = await listRuns(connection, { kind: "auto", state: "running" });
  return Promise.all(runs.map(async (run) => ({ run, records: await recordsOf(connection, run) })));
}
