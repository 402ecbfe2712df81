import {
  AliasNode,
  type Expression,
  expressionBuilder,
  FromNode,
  IdentifierNode,
  isExpression,
  SelectionNode,
  type SelectQueryBuilder,
  type SelectQueryNode,
  type SqlBool,
} from "kysely";
import { invalidValue } from "../errors.js";
import { isRecord, ownValue } from "../records.js";
import type { Table } from "../shape.js";
import { expression, fieldReference, parenthesized, tableExpression } from "./nodes.js";
import { withStrictBuilder } from "./strict-builder.js";

// biome-ignore lint/suspicious/noExplicitAny: `Query` holds the types, and Kysely accepts any name only for `any`
export type Builder = SelectQueryBuilder<any, any, any>;

/** What to preload, by association: `true`, what to preload in turn, or a function that refines the query. */
export type PreloadSpec = Readonly<Record<string, unknown>>;

export interface QueryState {
  table: Table;
  /** Every clause but `from`, which is added last, so that the source and the prefix can change at any point. */
  builder: Builder;
  /** The joined models, by alias. */
  joined: ReadonlyMap<string, Table>;
  preload: PreloadSpec;
}

export function initialState(table: Table): QueryState {
  const builder = expressionBuilder().selectFrom([]) as unknown as Builder;
  return { table, builder, joined: new Map(), preload: {} };
}

export function hasSelection(state: QueryState): boolean {
  return state.builder.toOperationNode().selections !== undefined;
}

/** The query as Kysely's tree. Without a select list of its own it selects every column of its model. */
export function selectNode({ table, builder }: QueryState): SelectQueryNode {
  const node = builder.toOperationNode();
  const item = AliasNode.create(tableExpression(table).toOperationNode(), IdentifierNode.create(table.alias));
  const selections =
    node.selections ??
    table.shape.columns.map((field) => SelectionNode.create(fieldReference(field.name).toOperationNode() as AliasNode));
  return { ...node, from: FromNode.create([item]), selections };
}

/** Kysely joins conditions with `and` as they stand, which would let an `or` in raw SQL escape the others. */
export function enclosed(condition: unknown): Expression<SqlBool> {
  const given = typeof condition === "function" ? withStrictBuilder(condition)(expressionBuilder()) : condition;
  if (!isExpression(given)) {
    throw invalidValue(
      "The condition",
      given === undefined ? "is undefined" : "is no expression",
      'Write where("field", "=", value), or use the sql tag of moult/repo.',
    );
  }
  return expression<SqlBool>(parenthesized(given.toOperationNode()));
}

/** A field of the query's own model is taken whole, since Kysely would read a dot or a space in its name as syntax. */
export function reference(state: QueryState, item: unknown): string {
  const isField = typeof item === "string" && state.table.shape.fields.has(item);
  return (isField ? fieldReference(item) : withStrictBuilder(item)) as string;
}

/** The arguments of `where` or `having`, as one expression. */
export function condition(state: QueryState, parts: readonly unknown[]): Expression<SqlBool> {
  if (parts.length === 1) return enclosed(parts[0]);
  if (parts.length !== 3 || parts[0] === undefined) {
    throw invalidValue("The condition", "is not a field, an operator and a value", 'Write where("field", "=", value).');
  }
  const [left, operator, right] = parts;
  const compare = expressionBuilder() as (...parts: unknown[]) => Expression<SqlBool>;
  return compare(reference(state, left), operator, withStrictBuilder(right));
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
