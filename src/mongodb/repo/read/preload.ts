import { inParallel } from "../../../core/parallel.js";
import type { Association } from "../../../repo/associations.js";
import { fieldReference } from "../../../repo/query/expressions.js";
import type { QueryState } from "../../../repo/query/state.js";
import type { AnyRow } from "../../../repo/rows.js";
import { Calls } from "../connection/calls.js";
import type { Executor } from "../connection/executor.js";
import { allOfFilters } from "../query/filter.js";
import { compileFind } from "../query/select.js";
import { keyText, linksOf, namesOf } from "./hops.js";
import { readRows } from "./rows.js";

/** It keeps a query's filter well below the 16 MB that a command may have. */
const OWNERS_PER_QUERY = 10_000;
const CONCURRENT_READS = 4;

/** Orders by primary key unless the query has an order, as on PostgreSQL. */
function withStableOrder(state: QueryState): QueryState {
  if (state.builder.toOperationNode().orderBy) return state;
  return {
    ...state,
    builder: state.table.shape.key.reduce((builder, { name }) => builder.orderBy(fieldReference(name)), state.builder),
  };
}

async function readTogether(
  executor: Executor,
  association: Association,
  state: QueryState,
  keys: readonly unknown[][],
): Promise<AnyRow[][]> {
  const { filter, sort, read } = compileFind(state);
  const links = await linksOf(executor, association, keys, state.table.prefix);
  const names = namesOf(state.table, association.last.to);
  const groups = keys.map((): AnyRow[] => []);
  for (const document of await new Calls(executor, state.table).find(allOfFilters([links.filter(names), filter]), {
    sort,
  })) {
    for (const owner of links.ownersOf(document, names)) groups[owner]?.push(read(document));
  }
  return groups;
}

async function readDistinct(
  executor: Executor,
  association: Association,
  given: QueryState,
  keys: readonly unknown[][],
): Promise<AnyRow[][]> {
  const state = association.many ? withStableOrder(given) : given;
  const { limit, offset, selections } = state.builder.toOperationNode();
  // A limit applies to each owner, so each gets a query.
  if (limit || offset || selections)
    return inParallel(keys, CONCURRENT_READS, (key) => readRows(executor, { ...state, owner: { association, key } }));
  const groups: AnyRow[][][] = [];
  for (let start = 0; start < keys.length; start += OWNERS_PER_QUERY) {
    groups.push(await readTogether(executor, association, state, keys.slice(start, start + OWNERS_PER_QUERY)));
  }
  return groups.flat();
}

export async function readRelated(
  executor: Executor,
  association: Association,
  state: QueryState,
  keys: readonly unknown[][],
): Promise<AnyRow[][]> {
  const texts = keys.map(keyText);
  const distinct = new Map(texts.map((text, at) => [text, keys[at] as unknown[]]));
  const groups = await readDistinct(executor, association, state, [...distinct.values()]);
  const byText = new Map([...distinct.keys()].map((text, at) => [text, groups[at] as AnyRow[]]));
  return texts.map((text) => byText.get(text) as AnyRow[]);
}
