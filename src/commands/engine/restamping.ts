import { readSchema } from "../../catalog/introspect.js";
import { readStamps, type Stamps } from "../../catalog/stamps.js";
import type { Target } from "../../database/target.js";
import type { Header } from "../../history/snapshot.js";
import type { Recorded } from "../../plan/record.js";
import { sameForm } from "../../schema/compare.js";
import { unitOf } from "../../schema/ids.js";
import type { QualifiedName } from "../../schema/objects.js";
import type { Tables } from "./footprint.js";
import type { Planned } from "./planning.js";
import { type Survey, stamper } from "./survey.js";

/** The plan's locks are still held, so only the tables that it touched are stamped again. */
export async function stampsAfter(
  target: Target,
  survey: Survey,
  planned: Planned,
  tables: readonly QualifiedName[],
): Promise<Stamps> {
  if (planned.plan.steps.length === 0) return survey.stamps;
  const { to } = planned.draft.context;
  const fresh = await readStamps(target, { schemas: survey.schemas, tables });
  const lasting = [...survey.stamps.tables].filter(([unit]) => !planned.state.live.has(unit) || to.get("table", unit));
  return { rest: fresh.rest, tables: new Map([...lasting, ...fresh.tables]) };
}

/**
 * All that belongs to no table shares one stamp, and no lock holds it still. Where that stamp has changed, it may be
 * by the plan or by someone else, so this gives the units that cannot be shown to be as they are recorded.
 */
export async function unprovenUnits(
  target: Target,
  survey: Survey,
  stamps: Stamps,
  entries: Recorded,
): Promise<string[]> {
  if (stamps.rest === survey.stamps.rest) return [];
  const units = new Set([...survey.hashes.keys()].filter((unit) => !stamps.tables.has(unit)));
  const recorded = [...entries].filter(([, { declared }]) => declared.kind !== "raw" && units.has(unitOf(declared)));
  const kinds = new Set(recorded.map(([, { declared }]) => declared.kind));
  const live = kinds.size > 0 ? await readSchema(target, { schemas: survey.schemas, tables: [], kinds }) : undefined;
  const changed = recorded.filter(([id, { catalog }]) => !sameForm(catalog, live?.get(id)));
  const uncompiled = [...units].filter((unit) => !survey.units.has(unit));
  return [...uncompiled, ...changed.map(([, { declared }]) => unitOf(declared))];
}

interface Outcome {
  stamps: Stamps;
  /** The units that are to be read again at the next run. */
  doubtful: ReadonlySet<string>;
  /** The tables that the plan changed, or that a new foreign key points at. */
  touched: Tables;
  entries: Recorded;
}

/** Stamps the units that are known to agree with the catalog: those just read, and those that were in step. */
export function freshHeaders(
  survey: Survey,
  planned: Planned,
  { stamps, doubtful, touched, entries }: Outcome,
): Map<string, Header> {
  const kept = new Set([...entries.values()].map((entry) => unitOf(entry.declared)));
  const read = new Set([...planned.state.entries.values()].map((entry) => unitOf(entry.declared)));
  const stampOf = stamper(stamps, (unit) => kept.has(unit) || (survey.headers.has(unit) && !read.has(unit)));
  const headers = [...survey.hashes].map(([unit, hash]): [string, Header] => {
    const own = touched.has(unit) ? stamps.tables.get(unit) : (survey.stamps.tables.get(unit) ?? "");
    return [unit, { hash, stamp: doubtful.has(unit) ? null : stampOf(unit, own) }];
  });
  return new Map(headers);
}
