import { addTo } from "../../core/lists.js";
import type { RepoAdapter } from "../adapter.js";
import { invalidValue } from "../errors.js";
import { type PreloadSpec, type QueryState, requireWholeRows } from "../query/state.js";
import { type AnyRow, copyRow, tableOfRow } from "../rows.js";
import type { Table } from "../shape.js";
import { type PlannedPreload, planPreloads, runPreloads } from "./preload.js";

function preloadsOf(adapter: RepoAdapter, state: QueryState): PlannedPreload[] {
  const preloads = planPreloads(state.table, state.preload, adapter.compiler);
  requireWholeRows(state);
  return preloads;
}

export async function readAll(
  adapter: RepoAdapter,
  state: QueryState,
  options?: { atMostOne: boolean },
): Promise<AnyRow[]> {
  const preloads = preloadsOf(adapter, state);
  const rows = await adapter.read(state, options);
  await runPreloads(adapter, rows, preloads);
  return rows;
}

export async function readOne(adapter: RepoAdapter, state: QueryState): Promise<AnyRow | null> {
  const [row = null] = await readAll(adapter, state, { atMostOne: true });
  return row;
}

export async function* streamRows(adapter: RepoAdapter, state: QueryState, batchSize: number): AsyncGenerator<AnyRow> {
  if (!Number.isSafeInteger(batchSize) || batchSize < 1) {
    throw invalidValue("batchSize", `is ${batchSize}`, "Give a whole number above zero.");
  }
  const preloads = preloadsOf(adapter, state);
  for await (const { rows, reader } of adapter.stream(state, batchSize)) {
    await runPreloads(reader, rows, preloads);
    for (const row of rows) yield row;
  }
}

/** Copies of the rows, with the associations on them. Rows of different sources or tenants are loaded apart. */
export async function preloadCopies(
  adapter: RepoAdapter,
  rows: readonly AnyRow[],
  { preload, prefix }: { preload: PreloadSpec; prefix: string | undefined },
): Promise<AnyRow[]> {
  const groups = new Map<Table, AnyRow[]>();
  const copies = rows.map((row) => {
    const table = tableOfRow(row);
    const copy = copyRow(row);
    addTo(groups, table, copy);
    return copy;
  });
  for (const [table, group] of groups) {
    const preloads = planPreloads({ ...table, prefix: table.prefix ?? prefix }, preload, adapter.compiler);
    await runPreloads(adapter, group, preloads);
  }
  return copies;
}
