// From Kysely's expressions to those of an aggregation. A value is always a `$literal`, so none is read as a path or an operator.

import {
  BinaryOperationNode,
  ColumnNode,
  FunctionNode,
  type OperationNode,
  OperatorNode,
  ParensNode,
  PrimitiveValueListNode,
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

/** The narrowest first. */
export const NUMBER_KINDS: readonly string[] = ["integer", "bigint", "decimal", "float"];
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

/** As in SQL, a result has the wider of its operands' types. */
function widerOf(left: Field | undefined, right: Field | undefined): Field | undefined {
  const width = (field: Field | undefined): number => NUMBER_KINDS.indexOf(field?.kind ?? "");
  return width(right) > width(left) ? right : left;
}

function arithmetic(operator: string, [left, right]: unknown[], field: Field | undefined): unknown {
  const isWhole = field?.kind === "integer" || field?.kind === "bigint";
  // Whole numbers divide to a whole number.
  if (isWhole && operator === "$divide") return { $toLong: { $trunc: [{ $divide: [{ $toDecimal: left }, right] }] } };
  const result = { [operator]: [left, right] };
  // A result that is too large for a Long goes on as a double. The conversion makes that an error.
  if (isWhole) return { $toLong: result };
  return field?.kind === "float" ? { $toDouble: result } : result;
}

function operation(node: BinaryOperationNode, scope: Scope, beside: Field | undefined): Operand {
  const operator = operatorOf(node);
  const left = operand(node.leftOperand, scope, beside);
  const right = operand(node.rightOperand, scope, left.field);
  const operands = [left.expression, right.expression];
  const field = widerOf(left.field, right.field);
  if (operator === "||" && field?.array)
    return { expression: { $concatArrays: operands.map((each) => ({ $ifNull: [each, []] })) }, field };
  if (operator === "||" && field?.kind !== "json") return { expression: { $concat: operands }, field };
  if (!Object.hasOwn(ARITHMETIC, operator)) throw unsupported(`${operator} on these values`, USE_FRAGMENT);
  return { expression: arithmetic(ARITHMETIC[operator] as string, operands, field), field };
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
    field: func === "length" ? field && { ...field, kind: "integer", objectId: false } : field,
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
  if (PrimitiveValueListNode.is(node)) return { expression: literal(encodedValue(node.values, beside)), field: beside };
  if (BinaryOperationNode.is(node)) return operation(node, scope, beside);
  if (FunctionNode.is(node)) return functionCall(node, scope, beside);
  throw refusal(node);
}
