import { sameForm } from "../../../core/compare.js";
import { readSchema } from "../../catalog/introspect.js";
import { type CatalogVersions, readCatalogVersions } from "../../catalog/versions.js";
import type { Connection } from "../../connection/connection.js";
import type { Headers } from "../../history/snapshot.js";
import type { Recorded } from "../../plan/record.js";
import { topLevelIdOf } from "../../schema/ids.js";
import type { Planned } from "../planning/planning.js";
import type { State } from "../planning/state.js";
import { rowVersions } from "../up-to-date.js";
import type { Tables } from "./affected.js";

/** Reads new versions only for the tables that the plan touched, since its locks keep others from changing those. */
export async function versionsAfter(
  connection: Connection,
  planned: Planned,
  touched: Tables,
): Promise<CatalogVersions> {
  const { state, plan, draft } = planned;
  if (plan.steps.length === 0) return state.versions;
  const fresh = await readCatalogVersions(connection, { schemas: state.schemas, tables: [...touched.values()] });
  const lasting = [...state.versions.tables].filter(([id]) => !state.live.has(id) || draft.context.to.get("table", id));
  return { rest: fresh.rest, tables: new Map([...lasting, ...fresh.tables]) };
}

/**
 * The ids of the functions, types and other objects outside tables that no longer match the snapshot. These objects
 * share one catalog version, and no lock protects them. If that version has changed, another session may have changed
 * one of them, so they are read again.
 */
export async function changedByOthers(
  connection: Connection,
  state: State,
  versions: CatalogVersions,
  entries: Recorded,
): Promise<string[]> {
  if (versions.rest === state.versions.rest) return [];
  const ids = new Set([...state.desired.hashes.keys()].filter((id) => !versions.tables.has(id)));
  const recorded = [...entries].filter(
    ([, { declared }]) => declared.kind !== "raw" && ids.has(topLevelIdOf(declared)),
  );
  const kinds = new Set(recorded.map(([, { declared }]) => declared.kind));
  const live = kinds.size > 0 ? await readSchema(connection, { schemas: state.schemas, tables: [], kinds }) : undefined;
  const changed = recorded.filter(([id, { catalog }]) => !sameForm(catalog, live?.get(id)));
  return changed.map(([, { declared }]) => topLevelIdOf(declared));
}

interface AfterRun {
  versions: CatalogVersions;
  /** The ids of the top-level objects that get no version, so that the next run looks at them again. */
  toRecheck: ReadonlySet<string>;
  /** The tables that the plan changed, or that a new foreign key points at. */
  touched: Tables;
  entries: Recorded;
}

/** The hash and the catalog version for each of the models' rows in the snapshot. */
export function headersAfter(state: State, { versions, toRecheck, touched, entries }: AfterRun): Headers {
  const rows = new Set([...entries.values()].map((entry) => topLevelIdOf(entry.declared)));
  const versionOf = rowVersions(versions, (id) => rows.has(id));
  return new Map(
    [...state.desired.hashes].map(([id, hash]) => {
      const own = touched.has(id) ? versions.tables.get(id) : (state.versions.tables.get(id) ?? "");
      return [id, { hash, catalogVersion: toRecheck.has(id) ? null : versionOf(id, own) }];
    }),
  );
}
