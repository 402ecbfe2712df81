import { RefusedError } from "../../core/errors.js";
import type { Connection } from "../connection/connection.js";
import { listRuns, readDetails, updateRun } from "../history/runs.js";
import type { Overwrite, Subject } from "../plan/trash/entry.js";
import type { MongoObject } from "../schema/objects.js";

/** How far one direction of a migration has come. It is stored in the details of its run. */
export interface Progress {
  /** Of the migration's code. */
  hash: string;
  /** The calls of the builder that are done. */
  done: string[];
  /** The call that has begun, its collections as they were then, and the fields that it restores from the trash. */
  begun?: { call: string; live: MongoObject[]; restored: Subject[] };
  /** The fields in which it has overwritten values that no conversion gives back. */
  overwritten: Overwrite[];
  /** The ids of the fields and indexes that came back from the trash with their collection, and that no call has declared. */
  undeclared: string[];
  /** The ids of what was there before the migration declared it. Its reverse leaves these, or their values. */
  kept: string[];
  /** Documents have changed since the code last used `m.db`, so that code would now work on other data. */
  cannotRepeat?: true;
}

/** What the history keeps of a migration beside its steps. */
export interface MigrationDetails {
  /** The database already had the change. */
  recordedOnly?: true;
  /** `baseline` marked it as run. */
  baseline?: true;
  /** From the progress of its `up`. */
  kept?: string[];
  overwritten?: Overwrite[];
  /** Of its `up` while the run is `running`, and of its `down` once it is `done`. */
  progress?: Progress;
}

/** Code that copied a field which a later command has dropped would, run again, overwrite the copy with nothing. */
export function requireRepeatable(label: string, saved: Progress | undefined, hash: string): void {
  if (!saved?.cannotRepeat || saved.hash !== hash) return;
  const message = `${label} stopped part way. Commands after its use of m.db have changed documents, so it cannot safely run again.`;
  throw new RefusedError("unfinished_migration", message, {
    hint: "Take what it has done with m.db out of the file, and run it again.",
  });
}

/** Whether another attempt would act on it. If not, it only tells `status` that the migration has begun. */
export function guidesNextAttempt({ done, begun, cannotRepeat }: Progress): boolean {
  return done.length > 0 || begun !== undefined || cannotRepeat === true;
}

/** A rollback may take away what an interrupted migration has done, so none of its calls can be skipped after one. */
export async function forgetDoneCalls(connection: Connection): Promise<void> {
  for (const { id } of await listRuns(connection, { kind: "migration", state: "running" })) {
    const { progress } = await readDetails<MigrationDetails>(connection, id);
    if (progress) await updateRun(connection, id, { details: { progress: { ...progress, done: [] } } });
  }
}
