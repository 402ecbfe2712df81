import type { Connection } from "../../postgres/repo/connection/connection.js";
import { type Association, associationOf } from "../associations.js";
import { invalidValue } from "../errors.js";
import { ownerKey } from "../query/associations.js";
import { Query } from "../query/query.js";
import { initialState, type PreloadSpec, type QueryState } from "../query/state.js";
import { define, isRecord } from "../records.js";
import type { AnyRow } from "../rows.js";
import type { Table } from "../shape.js";
import { encodeField } from "../values/encode.js";
import { compilePreload } from "./preload-sql.js";
import { queryReader, requireWholeRows } from "./select.js";

/** One association to load, with the query for its rows and what to load on those. */
interface PlannedPreload {
  association: Association;
  state: QueryState;
  nested: PlannedPreload[];
}

function stateFor(association: Association, request: unknown): QueryState {
  const state = initialState(association.target);
  if (request === true) return state;
  if (isRecord(request) && !(request instanceof Query)) return { ...state, preload: request };
  const refined = typeof request === "function" ? request(new Query(state)) : undefined;
  if (refined instanceof Query && refined.state.table.shape === state.table.shape) return refined.state;
  throw invalidValue(
    `The preload of ${association.name}`,
    "is not understood",
    "Give true, an object of nested preloads, or a function that refines the query that it is given.",
  );
}

/** Checks a whole request before any query runs, so that a wrong name fails even where there are no rows. */
export function planPreloads(table: Table, spec: PreloadSpec): PlannedPreload[] {
  if (!isRecord(spec)) throw invalidValue("preload", "is no object", "Write it as in { comments: true }.");
  return Object.entries(spec).flatMap(([name, request]) => {
    const association = associationOf(table, name);
    if (request === undefined || request === false) return [];
    const state = stateFor(association, request);
    requireWholeRows(state);
    return [{ association, state, nested: planPreloads(state.table, state.preload) }];
  });
}

interface OwnerKeys {
  /** Each once. */
  keys: string[][];
  /** For each row, where its key is among them. A key with a null in it matches nothing, and has no position. */
  positions: (number | undefined)[];
}

function collectKeys(association: Association, rows: readonly AnyRow[]): OwnerKeys {
  const keys: string[][] = [];
  const known = new Map<string, number>();
  const positions = rows.map((row) => {
    const values = ownerKey(association, row);
    if (values.includes(null)) return undefined;
    const key = association.ownerFields.map((field, index) => encodeField(field, values[index]) as string);
    const text = key.join("\0");
    if (!known.has(text)) known.set(text, keys.push(key) - 1);
    return known.get(text);
  });
  return { keys, positions };
}

async function fetchGroups(connection: Connection, preload: PlannedPreload, keys: string[][]): Promise<AnyRow[][]> {
  if (keys.length === 0) return [];
  const compiled = compilePreload(preload.association, preload.state, keys);
  const { columns, rows } = await connection.run(compiled);
  const read = queryReader(preload.state, compiled, columns.slice(0, -1));
  const groups = keys.map((): AnyRow[] => []);
  for (const values of rows) groups[Number(values.at(-1)) - 1]?.push(read(values));
  await runPreloads(connection, groups.flat(), preload.nested);
  return groups;
}

/** Puts the associations on `rows`, with one query for each. */
export async function runPreloads(connection: Connection, rows: AnyRow[], preloads: PlannedPreload[]): Promise<void> {
  for (const preload of preloads) {
    const { name, many } = preload.association;
    const { keys, positions } = collectKeys(preload.association, rows);
    const groups = await fetchGroups(connection, preload, keys);
    for (const [index, row] of rows.entries()) {
      const related = groups[positions[index] ?? -1] ?? [];
      define(row, name, many ? [...related] : (related[0] ?? null));
    }
  }
}
