import { MultipleRowsError } from "../../../repo/errors.js";
import type { QueryState } from "../../../repo/query/state.js";
import type { AnyRow } from "../../../repo/rows.js";
import { Calls } from "../connection/calls.js";
import type { Executor } from "../connection/executor.js";
import { allOfFilters } from "../query/filter.js";
import { compileFind, type Find } from "../query/select.js";
import { linksOf, namesOf } from "./hops.js";

/** The `find` for a query, with the filter for its owner if it has one. */
export async function findFor(executor: Executor, state: QueryState): Promise<Find> {
  const find = compileFind(state);
  if (!state.owner) return find;
  const { association, key } = state.owner;
  const links = await linksOf(executor, association, [key], state.table.prefix);
  return { ...find, filter: allOfFilters([links.filter(namesOf(state.table, association.last.to)), find.filter]) };
}

export async function readRows(executor: Executor, state: QueryState, { atMostOne = false } = {}): Promise<AnyRow[]> {
  const { filter, read, ...finding } = await findFor(executor, state);
  // A second document is enough to know that there are several.
  if (atMostOne) finding.limit = Math.min(finding.limit ?? 2, 2);
  const documents = await new Calls(executor, state.table).find(filter, finding);
  if (atMostOne && documents.length > 1) throw new MultipleRowsError(state.table.source);
  return documents.map(read);
}

export async function* readBatches(executor: Executor, state: QueryState, batchSize: number): AsyncGenerator<AnyRow[]> {
  const { filter, read, ...finding } = await findFor(executor, state);
  for await (const documents of new Calls(executor, state.table).findBatches(filter, finding, batchSize))
    yield documents.map(read);
}
