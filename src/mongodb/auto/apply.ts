import { runPlan } from "../apply/run-plan.js";
import type { Connection } from "../connection/connection.js";
import { MongoDatabaseError } from "../connection/errors.js";
import { type AutoDetails, type RecordedRun, recordsOf } from "../history/run-details.js";
import { deleteRun, insertRun, nextRunId, UNCONFIRMED, updateRun } from "../history/runs.js";
import { readBack, writeSnapshot } from "../history/snapshot.js";
import type { Planned } from "../plan/assemble.js";
import { collectionOf } from "../schema/ids.js";
import { handOverEntries } from "../trash/entries.js";
import { outdatedEntries, recordsFor } from "./records.js";
import { modelsHash, type State } from "./state.js";

/** Takes these records and their entries of the trash out of an interrupted run, and deletes the run if it has no others. */
async function takeOver(connection: Connection, { run, records }: RecordedRun, id: number): Promise<void> {
  const collections = records.flatMap(({ name, formerName }) => [name, formerName]);
  await handOverEntries(connection, { from: run.id, to: id }, collections);
  const taken = new Set(records.map(({ name }) => name));
  const details: AutoDetails = {
    collections: (await recordsOf(connection, run)).filter(({ name }) => !taken.has(name)),
  };
  await (details.collections.length > 0 ? updateRun(connection, run.id, { details }) : deleteRun(connection, run.id));
}

async function recordModels(connection: Connection, { draft }: Planned, names: ReadonlySet<string>): Promise<void> {
  const objects = [...draft.state.desired.values()].filter((object) => names.has(collectionOf(object)));
  await writeSnapshot(connection, names, await readBack(connection, objects));
}

/** A run whose first command the server refused has changed nothing, so it leaves no trace. */
async function runRecorded(
  connection: Connection,
  planned: Planned,
  { id, isFresh }: { id: number; isFresh: boolean },
): Promise<void> {
  let stepsDone = 0;
  try {
    await runPlan(connection, planned, {
      run: id,
      onStepDone(count) {
        stepsDone = count;
        // Nothing depends on this count, since every step can run twice.
        return updateRun(connection, id, { stepsDone }, UNCONFIRMED);
      },
    });
  } catch (error) {
    const isRefused = error instanceof MongoDatabaseError && error.isRejection;
    if (isFresh && isRefused && stepsDone === 0 && !planned.plan.steps[0]?.batchedOver) await deleteRun(connection, id);
    throw error;
  }
}

/** Records the run, runs its steps, and then writes the snapshot. A run that stops in between stays `running`. */
export async function applyPlanned(
  connection: Connection,
  state: State,
  planned: Planned,
): Promise<{ isRecorded: boolean }> {
  const started = performance.now();
  const collections = await recordsFor(connection, state, planned);
  const ofRecords = collections.flatMap(({ name, formerName }) => [name, formerName]);
  const names = new Set([...outdatedEntries(planned.draft, state.stored), ...ofRecords]);
  if (collections.length === 0) {
    await recordModels(connection, planned, names);
    return { isRecorded: false };
  }
  const id = await nextRunId(connection);
  const steps = planned.plan.steps.map(({ sql }) => sql);
  await insertRun(connection, {
    id,
    kind: "auto",
    modelsHash: modelsHash(state.models),
    steps,
    details: { collections },
  });
  for (const run of state.unfinished) await takeOver(connection, run, id);
  await runRecorded(connection, planned, { id, isFresh: state.unfinished.length === 0 });
  await connection.confirmLease?.({ asksServer: true });
  await recordModels(connection, planned, names);
  await updateRun(connection, id, { state: "done", durationMs: Math.round(performance.now() - started) });
  return { isRecorded: true };
}
