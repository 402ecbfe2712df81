import type { RelatedReader } from "../adapter.js";
import { type Association, associationOf, ownerKey } from "../associations.js";
import { invalidValue } from "../errors.js";
import { Query, type QueryCompiler } from "../query/query.js";
import { initialState, type PreloadSpec, type QueryState, requireWholeRows } from "../query/state.js";
import { define, isRecord } from "../records.js";
import type { AnyRow } from "../rows.js";
import type { Table } from "../shape.js";

/** One association to load, with the query for its rows and what to load on those. */
export interface PlannedPreload {
  association: Association;
  state: QueryState;
  nested: PlannedPreload[];
}

function stateFor(association: Association, request: unknown, compiler: QueryCompiler): QueryState {
  const state = initialState(association.target);
  if (request === true) return state;
  if (isRecord(request) && !(request instanceof Query)) return { ...state, preload: request };
  const refined = typeof request === "function" ? request(new Query(state, compiler)) : undefined;
  if (refined instanceof Query && refined.state.table.shape === state.table.shape) return refined.state;
  throw invalidValue(
    `The preload of ${association.name}`,
    "is not understood",
    "Give true, an object of nested preloads, or a function that refines the query that it is given.",
  );
}

/** Checks a whole request before any query runs, so that a wrong name fails even where there are no rows. */
export function planPreloads(table: Table, spec: PreloadSpec, compiler: QueryCompiler): PlannedPreload[] {
  if (!isRecord(spec)) throw invalidValue("preload", "is no object", "Write it as in { comments: true }.");
  return Object.entries(spec).flatMap(([name, request]) => {
    const association = associationOf(table, name);
    if (request === undefined || request === false) return [];
    const state = stateFor(association, request, compiler);
    requireWholeRows(state);
    return [{ association, state, nested: planPreloads(state.table, state.preload, compiler) }];
  });
}

async function runPreload(
  reader: RelatedReader,
  rows: AnyRow[],
  { association, state, nested }: PlannedPreload,
): Promise<void> {
  const { name, many } = association;
  const owners: AnyRow[] = [];
  const keys: unknown[][] = [];
  for (const row of rows) {
    const key = ownerKey(association, row);
    if (key.includes(null)) {
      // A key with a null in it matches nothing.
      define(row, name, many ? [] : null);
    } else {
      owners.push(row);
      keys.push(key);
    }
  }
  if (owners.length === 0) return;
  const groups = await reader.readRelated(association, state, keys);
  // Owners with equal keys share one list, whose rows need their own preloads only once.
  if (nested.length > 0) await runPreloads(reader, [...new Set(groups)].flat(), nested);
  for (const [index, row] of owners.entries()) {
    const related = groups[index] as AnyRow[];
    define(row, name, many ? [...related] : (related[0] ?? null));
  }
}

/** Puts the associations on `rows`, with one query for each. */
export async function runPreloads(reader: RelatedReader, rows: AnyRow[], preloads: PlannedPreload[]): Promise<void> {
  for (const preload of preloads) await runPreload(reader, rows, preload);
}
