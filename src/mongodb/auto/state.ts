import { MoultError } from "../../core/errors.js";
import { hashOf } from "../../core/hash.js";
import type { ScopeOptions } from "../../core/options.js";
import { introspect } from "../catalog/introspect.js";
import type { Connection } from "../connection/connection.js";
import { isReserved } from "../history/names.js";
import { type RecordedRun, unfinishedRuns } from "../history/run-details.js";
import { type Recorded, readSnapshot } from "../history/snapshot.js";
import type { Facts } from "../plan/draft.js";
import type { Comparison } from "../plan/renames.js";
import { collectionFilter } from "../schema/filter.js";
import { collectionNames, collectionOf, idOf } from "../schema/ids.js";
import type { Schema } from "../schema/objects.js";
import { rewound } from "./interrupted.js";

/** The models, the snapshot and the database, for the collections that a run may change. */
export interface State extends Comparison {
  /** As they are declared, where `desired` may be expanded. */
  models: Schema;
  unsettled: ReadonlySet<string>;
  /** The snapshot as it is stored, where `recorded` is as it was before any interrupted run. */
  stored: Recorded;
  /** With only their records of these collections. */
  unfinished: RecordedRun[];
  /** The collections whose validators are taken from those records. */
  resumed: ReadonlySet<string>;
}

/** Each run stores this, so that `forwardOnly` can recognise the models of an earlier run. */
export function modelsHash(desired: Schema): string {
  return hashOf([...desired.values()].map(hashOf).sort());
}

export function factsOf({ db, topology }: Connection): Facts {
  return { database: db.databaseName, isSharded: topology === "sharded" };
}

export function refuseReserved({ historyTable }: Connection, names: Iterable<string>): void {
  const name = [...names].find((each) => isReserved(each, historyTable));
  if (name === undefined) return;
  throw new MoultError("invalid_model", `The collection ${name} is part of moult's history, or belongs to MongoDB.`, {
    hint: "Choose another name.",
  });
}

/** The collections of the models, under their present and their former names. */
export function namesIn(desired: Schema): Set<string> {
  const former = [...desired.values()].flatMap(({ kind, hints }) =>
    kind === "collection" ? (hints?.renamedFrom ?? []) : [],
  );
  return new Set([...collectionNames(desired.values()), ...former]);
}

export async function readState(connection: Connection, desired: Schema, options: ScopeOptions): Promise<State> {
  const declared = namesIn(desired);
  refuseReserved(connection, declared);
  const isChosen = collectionFilter(options, connection.db.databaseName);
  const isInScope = (name: string): boolean => declared.has(name) || (Boolean(options.prune) && isChosen(name));
  // A run writes the snapshot before it ends, so in this order one that ends in between is never missed.
  const runs = await unfinishedRuns(connection);
  const snapshot = await readSnapshot(connection, options.prune ? undefined : declared);
  const entries = snapshot.filter((entry) => isInScope(collectionOf(entry.declared)));
  const unfinished = runs
    .map(({ run, records }) => ({
      run,
      records: records.filter(({ name, formerName }) => isInScope(name) || isInScope(formerName)),
    }))
    .filter(({ records }) => records.length > 0);
  const records = unfinished.flatMap((each) => each.records);
  const ofRuns = records.flatMap(({ name, formerName }) => [name, formerName]);
  const live = await introspect(
    connection,
    new Set([...declared, ...collectionNames(entries.map((entry) => entry.declared)), ...ofRuns]),
  );
  const stored = new Map(entries.map((entry) => [idOf(entry.declared), entry]));
  return records.reduce(rewound, {
    desired,
    models: desired,
    live,
    recorded: stored,
    stored,
    unfinished,
    unsettled: new Set(),
    resumed: new Set(),
  });
}
