import {
  ColumnNode,
  type Expression,
  ExpressionWrapper,
  expressionBuilder,
  isExpression,
  type OperationNode,
  ParensNode,
  RawNode,
  ReferenceNode,
  type SqlBool,
  TableNode,
} from "kysely";
import { invalidValue } from "../errors.js";
import type { Field } from "../field.js";
import { isRecord } from "../records.js";
import type { Shape } from "../shape.js";
import type { QueryState } from "./state.js";
import { withStrictBuilder } from "./strict-builder.js";

export function expression<T = unknown>(node: OperationNode): ExpressionWrapper<never, never, T> {
  return new ExpressionWrapper(node);
}

export function fieldReference(name: string, table?: string): ExpressionWrapper<never, never, unknown> {
  return expression(
    ReferenceNode.create(ColumnNode.create(name), table === undefined ? undefined : TableNode.create(table)),
  );
}

/** Raw SQL may hold an `or`, which binds less tightly than an `and` or a `not` beside it. */
export function parenthesized(node: OperationNode): OperationNode {
  return RawNode.is(node) ? ParensNode.create(node) : node;
}

/** A condition as an expression. Raw SQL gets parentheses, since Kysely joins conditions with `and` and adds none. */
export function conditionFrom(condition: unknown): Expression<SqlBool> {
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
  if (parts.length === 1) return conditionFrom(parts[0]);
  if (parts.length !== 3 || parts[0] === undefined) {
    throw invalidValue("The condition", "is not a field, an operator and a value", 'Write where("field", "=", value).');
  }
  const [left, operator, right] = parts;
  const compare = expressionBuilder() as (...parts: unknown[]) => Expression<SqlBool>;
  return compare(reference(state, left), operator, withStrictBuilder(right));
}

/** A value, or an expression, for each field to set. */
export type AssignmentMap = Map<Field, unknown>;

/** Reads the values to set, which are given as an object or by a function of Kysely's expression builder. */
export function assignmentsOf(shape: Shape, given: unknown): AssignmentMap {
  const values = typeof given === "function" ? withStrictBuilder(given)(expressionBuilder()) : given;
  if (!isRecord(values)) throw invalidValue("The values to set", "are no object", "Pass them by their fields' names.");
  const assignments: AssignmentMap = new Map();
  for (const [name, value] of Object.entries(values)) {
    const field = shape.writableField(name);
    if (field.virtual || value === undefined) continue;
    assignments.set(field, value);
  }
  return assignments;
}

/** The fields that two references name are equal. */
export function equalFields(left: string, right: string): Expression<SqlBool> {
  const eb = expressionBuilder<Record<string, Record<string, unknown>>, string>();
  return eb(eb.ref(left), "=", eb.ref(right));
}
