import { type Expression, expressionBuilder, type SelectQueryBuilder, type SqlBool } from "kysely";
import type { Association, Hop } from "../associations.js";
import { invalidQuery, invalidValue } from "../errors.js";
import type { Field } from "../field.js";
import { isRecord, ownValue } from "../records.js";
import type { Table } from "../shape.js";

// biome-ignore lint/suspicious/noExplicitAny: `Query` holds the types, and Kysely accepts any name only for `any`
export type Builder = SelectQueryBuilder<any, any, any>;

/** What to preload, by association: `true`, what to preload in turn, or a function that refines the query. */
export type PreloadSpec = Readonly<Record<string, unknown>>;

export type LockStrength = "update" | "no key update" | "share" | "key share";
export type LockWait = "nowait" | "skip locked";

/** A lock on the rows of the query's own model. */
export interface RowLock {
  strength: LockStrength;
  wait?: LockWait;
}

export interface Join {
  kind: "inner" | "left";
  table: Table;
  alias: string;
  /** For a join along an association: its hop, and the alias of the table that the hop starts from. */
  along?: { hop: Hop; previous: string };
  on?: Expression<SqlBool>;
}

/** A query as data. The adapter turns it into what its database runs. */
export interface QueryState {
  table: Table;
  /** Records the clauses that take expressions: where, select, distinct, group, having, order, limit and offset. */
  builder: Builder;
  /** In order, with the tables that an association passes through. */
  joins: readonly Join[];
  /** The joined models, by alias. */
  joined: ReadonlyMap<string, Table>;
  locks: readonly RowLock[];
  /** From `assoc`: keeps the rows that belong to the row with these values of `association.ownerFields`. */
  owner?: { association: Association; key: readonly unknown[] };
  /** From `get` and `getBy`: keeps the rows whose fields have these values. Null matches null. */
  equal?: readonly (readonly [field: Field, value: unknown])[];
  preload: PreloadSpec;
}

export function initialState(table: Table): QueryState {
  const builder = expressionBuilder().selectFrom([]) as unknown as Builder;
  return { table, builder, joins: [], joined: new Map(), locks: [], preload: {} };
}

export function hasSelection(state: QueryState): boolean {
  return state.builder.toOperationNode().selections !== undefined;
}

export function rowCount(clause: string, count: number): number {
  if (Number.isSafeInteger(count) && count >= 0) return count;
  throw invalidValue(`The ${clause}`, `is ${String(count)}`, "Give a whole number that is not negative.");
}

function mergePreloads(first: unknown, second: unknown): unknown {
  if (second === undefined || (second === true && first)) return first;
  if (!isRecord(first) || !isRecord(second)) return second;
  const merged = Object.entries(second).map(([name, request]) => [name, mergePreloads(ownValue(first, name), request)]);
  return { ...first, ...Object.fromEntries(merged) };
}

export function withPreload(state: QueryState, preload: unknown): QueryState {
  return { ...state, preload: mergePreloads(state.preload, preload) as PreloadSpec };
}

export function requireWholeRows(state: QueryState): void {
  if (Object.keys(state.preload).length > 0 && hasSelection(state)) {
    throw invalidQuery(
      "A query cannot both select fields and preload associations.",
      "Preload on whole rows, or join the association and select from it.",
    );
  }
}
