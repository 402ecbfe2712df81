import type { Connection } from "../connection/connection.js";
import { retrying } from "../connection/retry.js";
import { assemble, checksOf, type Planned } from "../plan/assemble.js";
import { type Findings, type Found, type Search, SHOWN_IDS } from "../plan/checks/search.js";
import type { Draft } from "../plan/draft.js";
import { mongoshValue } from "../plan/steps/mongosh.js";
import { toBson, toJson } from "../schema/extended-json.js";
import { limitsOf } from "./limits.js";

const NOTHING: Found = { count: 0, ids: [] };

/** Of a larger collection the server's own count is taken, so that dropping it takes no longer than any other. */
const MAX_COUNTED = 10_000;

export async function runSearch(connection: Connection, search: Search): Promise<Found> {
  const { collection, pipeline, collation, isGrouped } = search;
  if (pipeline.length === 0) return countDocuments(connection, search);
  const ids = { $firstN: { input: isGrouped ? "$ids" : "$_id", n: SHOWN_IDS } };
  const stages = toBson([...pipeline, { $group: { _id: null, count: { $sum: isGrouped ? "$count" : 1 }, ids } }]);
  const options = {
    ...limitsOf(connection),
    allowDiskUse: true,
    ...(collation && { collation: collation as { locale: string } }),
  };
  const [found] = await retrying(connection, () =>
    connection.db.collection(collection).aggregate(stages, options).toArray(),
  );
  if (!found) return NOTHING;
  const shown: unknown[] = (isGrouped ? found.ids.flat() : found.ids).slice(0, SHOWN_IDS);
  return { count: found.count, ids: shown.map((id) => mongoshValue(toJson(id))) };
}

async function countDocuments(connection: Connection, search: Search): Promise<Found> {
  const found = await runSearch(connection, { ...search, pipeline: [{ $limit: MAX_COUNTED }] });
  if (found.count < MAX_COUNTED) return found;
  const count = await retrying(connection, () => connection.db.collection(search.collection).estimatedDocumentCount());
  return { ...found, count: Math.max(count, found.count) };
}

async function runSearches(connection: Connection, searches: readonly Search[]): Promise<Findings> {
  const findings = new Map<Search, Found>();
  async function find(search: Search): Promise<Found> {
    const isRuledOut = search.within !== undefined && (await find(search.within)).count === 0;
    const found = findings.get(search) ?? (isRuledOut ? NOTHING : await runSearch(connection, search));
    findings.set(search, found);
    return found;
  }
  for (const search of searches) await find(search);
  return findings;
}

/** Counts the documents that a draft would fail on or destroy, and makes its plan. It writes nothing. */
export async function checkAndAssemble(connection: Connection, draft: Draft): Promise<Planned> {
  const checks = checksOf(draft);
  const searches = [...checks.obstacles, ...checks.losses].flatMap(({ search }) => search ?? []);
  const planned = assemble(draft, checks, await runSearches(connection, searches));
  return { ...planned, plan: { ...planned.plan, database: connection.label } };
}
