import type { Run } from "../../../core/backend/history.js";
import { withDependentSchemas } from "../../catalog/dependencies.js";
import { readSchema } from "../../catalog/introspect.js";
import type { Extent } from "../../catalog/scope.js";
import { type CatalogVersions, readCatalogVersions } from "../../catalog/versions.js";
import type { Connection } from "../../connection/connection.js";
import { transaction } from "../../connection/transaction.js";
import { type AutoDetails, autoDetails } from "../../history/run-details.js";
import { listRuns } from "../../history/runs.js";
import { type Headers, readEntries, readHeaders } from "../../history/snapshot.js";
import { findHistory } from "../../history/tables.js";
import type { Recorded } from "../../plan/record.js";
import { schemaOf } from "../../schema/ids.js";
import type { Schema, SchemaObject } from "../../schema/objects.js";
import type { Desired } from "../models.js";
import { coveredSchemas } from "../up-to-date.js";

export interface Unfinished {
  run: Run;
  details: AutoDetails;
}

/** The models, the snapshot and the catalog, and what else a run read in the same transaction. */
export interface State {
  desired: Desired;
  /** The snapshot. */
  entries: Recorded;
  headers: Headers;
  hasHistory: boolean;
  /** The `auto` runs that began and did not end, oldest first. */
  unfinished: Unfinished[];
  /** The catalog's objects within `extent`. */
  live: Schema;
  /** `schemas`, and the other schemas that have objects which depend on them. */
  extent: Extent;
  /** The schemas of the models and the snapshot, which `versions` cover. */
  schemas: string[];
  versions: CatalogVersions;
}

/** Raw objects cannot be read from the catalog, so those in the snapshot are taken to exist. */
export function withRawObjects(live: Schema, objects: Iterable<SchemaObject>): Schema {
  const raw = [...objects].filter((object) => object.kind === "raw");
  return raw.length === 0 ? live : new Map([...live, ...schemaOf(raw)]);
}

async function readUnfinished(connection: Connection): Promise<Unfinished[]> {
  const unfinished: Unfinished[] = [];
  for (const run of await listRuns(connection, { kind: "auto", state: "running" })) {
    unfinished.push({ run, details: await autoDetails(connection, run) });
  }
  return unfinished;
}

export function readState(connection: Connection, desired: Desired): Promise<State> {
  async function read(): Promise<State> {
    const history = await findHistory(connection);
    const headers: Headers = history.snapshot ? await readHeaders(connection) : new Map();
    const entries: Recorded = history.snapshot ? await readEntries(connection) : new Map();
    const unfinished = history.runs ? await readUnfinished(connection) : [];
    const schemas = coveredSchemas(connection, desired, headers);
    // Read the versions first. A change between the two reads then makes the next run look again.
    const versions = await readCatalogVersions(connection, { schemas });
    const extent = { schemas: await withDependentSchemas(connection, schemas), dependencies: true };
    const declared = [...entries.values()].map((entry) => entry.declared);
    const live = withRawObjects(await readSchema(connection, extent), declared);
    const hasHistory = history.snapshot && history.runs;
    return { desired, entries, headers, hasHistory, unfinished, live, extent, schemas, versions };
  }
  return transaction(connection, read, { readOnly: true });
}
