// From Kysely's expressions to those of an aggregation. A value is always a `$literal`, so none is read as a path or an operator.

import {
  BinaryOperationNode,
  ColumnNode,
  FunctionNode,
  type OperationNode,
  OperatorNode,
  ParensNode,
  RawNode,
  ReferenceNode,
  SelectQueryNode,
  ValueNode,
} from "kysely";
import type { Document } from "mongodb";
import { invalidQuery } from "../../../repo/errors.js";
import type { Field } from "../../../repo/field.js";
import type { Table } from "../../../repo/shape.js";
import { requireComplete } from "../../../repo/values/checks.js";
import { encodeField, jsonValue } from "../../values/encode.js";
import { storedName } from "../../values/stored-names.js";
import { USE_AGGREGATE, USE_FRAGMENT, unsupported } from "./unsupported.js";

export interface Scope {
  table: Table;
  /** In an upsert: the document that was to be inserted. */
  excluded?: Document;
}

export interface Operand {
  expression: unknown;
  /** The field whose type it has. */
  field?: Field;
}

const ARITHMETIC: Record<string, string> = {
  "+": "$add",
  "-": "$subtract",
  "*": "$multiply",
  "/": "$divide",
  "%": "$mod",
};
/** These give an empty text for null, where SQL's give null. */
const TEXT_FUNCTIONS: Record<string, string> = { lower: "$toLower", upper: "$toUpper", length: "$strLenCP" };

export const literal = (value: unknown): Document => ({ $literal: value });
export const isNull = (expression: unknown): Document => ({ $eq: [{ $ifNull: [expression, null] }, null] });

export function withoutParentheses(node: OperationNode): OperationNode {
  return ParensNode.is(node) ? withoutParentheses(node.node) : node;
}

export function operatorOf({ operator }: { operator: OperationNode }): string {
  return OperatorNode.is(operator) ? operator.operator : "An operator in SQL";
}

/** The field of the query's own model that a node names, if it is just that. */
export function ownField(node: OperationNode, { table }: Scope): Field | undefined {
  if (!ReferenceNode.is(node) || !ColumnNode.is(node.column)) return undefined;
  const alias = node.table?.table.identifier.name;
  const isOwn = alias === undefined || alias === table.alias || table.shape.tables.includes(alias);
  return isOwn ? table.shape.storedField(node.column.column.name) : undefined;
}

function reference(node: ReferenceNode, scope: Scope): Operand {
  const { shape } = scope.table;
  const field = ownField(node, scope);
  if (field) return { expression: `$${storedName(shape, field)}`, field };
  const alias = node.table?.table.identifier.name;
  if (alias !== "excluded" || !scope.excluded || !ColumnNode.is(node.column)) {
    throw invalidQuery(`The query has no table named ${alias}.`, "Name a field of the query's own model.");
  }
  const inserted = shape.storedField(node.column.column.name);
  return { expression: literal(scope.excluded[storedName(shape, inserted)] ?? null), field: inserted };
}

/** A value in the form in which documents hold it, if it stands beside a field. */
export function encodedValue(value: unknown, field: Field | undefined): unknown {
  requireComplete(value, field?.label ?? "An expression");
  return field ? encodeField(field, value) : jsonValue(value, "An expression");
}

function operation(node: BinaryOperationNode, scope: Scope, beside: Field | undefined): Operand {
  const operator = operatorOf(node);
  const left = operand(node.leftOperand, scope, beside);
  const { field } = left;
  const operands = [left.expression, operand(node.rightOperand, scope, field).expression];
  if (operator === "||") return { expression: { [field?.array ? "$concatArrays" : "$concat"]: operands }, field };
  if (!Object.hasOwn(ARITHMETIC, operator)) throw unsupported(`${operator} as a value`, USE_FRAGMENT);
  // As in SQL, whole numbers divide to a whole number.
  const isWhole = operator === "/" && (field?.kind === "integer" || field?.kind === "bigint");
  if (isWhole)
    return { expression: { $toLong: { $trunc: [{ $divide: [{ $toDecimal: operands[0] }, operands[1]] }] } }, field };
  return { expression: { [ARITHMETIC[operator] as string]: operands }, field };
}

function functionCall(
  { func, arguments: [first, ...rest] }: FunctionNode,
  scope: Scope,
  beside: Field | undefined,
): Operand {
  const isKnown = func === "coalesce" || func === "abs" || Object.hasOwn(TEXT_FUNCTIONS, func);
  if (!isKnown || !first) throw unsupported(`The function ${func}`, USE_FRAGMENT);
  const { expression, field } = operand(first, scope, beside);
  if (func === "abs") return { expression: { $abs: expression }, field };
  if (func === "coalesce")
    return {
      expression: { $ifNull: [expression, ...rest.map((node) => operand(node, scope, field).expression), null] },
      field,
    };
  return {
    expression: { $cond: [isNull(expression), null, { [TEXT_FUNCTIONS[func] as string]: expression }] },
    field: func === "length" ? undefined : field,
  };
}

export function refusal(node: OperationNode): Error {
  if (RawNode.is(node)) return unsupported("SQL", USE_FRAGMENT);
  if (SelectQueryNode.is(node))
    return unsupported("A subquery", 'Run it first, and give its values to where("field", "in", values).');
  return node.kind === "AggregateFunctionNode"
    ? unsupported("An aggregate inside a query", USE_AGGREGATE)
    : unsupported("This kind of expression", USE_FRAGMENT);
}

/** `beside` is the field that it is compared with or assigned to, which says how a value is stored. */
export function operand(given: OperationNode, scope: Scope, beside?: Field): Operand {
  const node = withoutParentheses(given);
  if (ReferenceNode.is(node)) return reference(node, scope);
  if (ValueNode.is(node)) return { expression: literal(encodedValue(node.value, beside)), field: beside };
  if (BinaryOperationNode.is(node)) return operation(node, scope, beside);
  if (FunctionNode.is(node)) return functionCall(node, scope, beside);
  throw refusal(node);
}
