import { setImmediate } from "node:timers/promises";

/** Does `work` while the server is busy with a query that was just begun, and gives both results. */
export function meanwhile<Q, W>(query: Promise<Q>, work: () => W): Promise<[Q, W]> {
  // By then the query is on its way.
  return Promise.all([query, setImmediate().then(work)]);
}
