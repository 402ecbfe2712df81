import { randomUUID } from "node:crypto";
import type { Collection, UpdateOptions } from "mongodb";
import type { Run } from "../../core/backend/history.js";
import { MoultError } from "../../core/errors.js";
import { requireKnownFormat } from "../../core/formats.js";
import { type Connection, confirmMayWrite } from "../connection/connection.js";
import { retrying } from "../connection/retry.js";
import { defined } from "../schema/json.js";
import { historyNames } from "./names.js";

const RUNS_FORMAT = 1;
/** Together they keep a run's document under MongoDB's 16 MB. */
const MAX_STEPS_LENGTH = 1_000_000;
const MAX_DETAILS_BYTES = 12 * 1024 * 1024;

interface RunDocument extends Omit<Run, "id" | "startedAt"> {
  _id: number;
  format: number;
  startedAt: Date;
  /** Tells a write that is sent again from that of another run with the same id. */
  token: string;
  /** As mongosh writes them. */
  steps?: string[];
  stepsDone?: number;
  /** JSON, since its keys may start with `$`. */
  details?: string;
}

export type RunUpdate = Partial<
  Pick<RunDocument, "state" | "modelsHash" | "checksum" | "durationMs" | "steps" | "stepsDone">
> & {
  details?: object;
};

function runs({ db, historyTable }: Connection): Collection<RunDocument> {
  return db.collection(historyNames(historyTable).runs);
}

export async function listRuns(
  connection: Connection,
  filter: Partial<Pick<Run, "kind" | "state">> = {},
): Promise<Run[]> {
  const projection = { steps: 0, stepsDone: 0, details: 0, token: 0 };
  const documents = await retrying(connection, () =>
    runs(connection).find(filter, { projection, sort: "_id" }).toArray(),
  );
  return documents.map(({ _id, format, startedAt, ...rest }) => {
    requireKnownFormat(`Run ${_id} in the history`, format, RUNS_FORMAT);
    return { id: _id, ...rest, startedAt: startedAt.toISOString() };
  });
}

export async function readDetails<T>(connection: Connection, id: number): Promise<Partial<T>> {
  const found = await retrying(connection, () => runs(connection).findOne({ _id: id }, { projection: { details: 1 } }));
  return JSON.parse(found?.details ?? "{}");
}

function firstSteps(steps: readonly string[]): string[] {
  let length = 0;
  return steps.filter((step) => {
    length += step.length;
    return length <= MAX_STEPS_LENGTH;
  });
}

function stored({ details, steps, ...rest }: RunUpdate): Partial<RunDocument> {
  const text = details && JSON.stringify(details);
  if (text !== undefined && Buffer.byteLength(text) > MAX_DETAILS_BYTES) {
    throw new MoultError("plan_too_large", "This run changes more than one document of the history can describe.", {
      hint: "Make the change in parts, with --include.",
    });
  }
  return defined({ ...rest, steps: steps && firstSteps(steps), details: text });
}

export async function nextRunId(connection: Connection): Promise<number> {
  const last = await retrying(connection, () =>
    runs(connection).findOne({}, { sort: { _id: -1 }, projection: { _id: 1 } }),
  );
  return (last?._id ?? 0) + 1;
}

export type NewRun = Pick<Run, "id" | "kind" | "version" | "name"> & RunUpdate;

/** For a write whose loss in a crash would do no harm. It waits neither for the disk nor for the replicas. */
export const UNCONFIRMED: UpdateOptions = { writeConcern: { w: 1 } };

/** It is `running` unless it says otherwise. The caller holds the migration lock. */
export async function insertRun(
  connection: Connection,
  { id, kind, version, name, ...rest }: NewRun,
  options?: UpdateOptions,
): Promise<void> {
  const appliedBy = connection.client.options.credentials?.username ?? "";
  const facts = defined({ format: RUNS_FORMAT, kind, version, name, startedAt: new Date(), appliedBy });
  const insert = { $setOnInsert: { state: "running" as const, ...facts, ...stored(rest) } };
  const identity = { _id: id, token: randomUUID() };
  await confirmMayWrite(connection);
  await retrying(connection, () => runs(connection).updateOne(identity, insert, { ...options, upsert: true }));
}

export async function updateRun(
  connection: Connection,
  id: number,
  update: RunUpdate,
  options?: UpdateOptions,
): Promise<void> {
  const $set = stored(update);
  await confirmMayWrite(connection);
  await retrying(connection, () => runs(connection).updateOne({ _id: id }, { $set }, options));
}

export async function deleteRun(connection: Connection, id: number): Promise<void> {
  await confirmMayWrite(connection);
  await retrying(connection, () => runs(connection).deleteOne({ _id: id }));
}
