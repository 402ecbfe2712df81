// From Kysely's conditions to a filter. A `not` is moved down to the comparisons, so that it does not match a null.

import {
  AndNode,
  BinaryOperationNode,
  type OperationNode,
  OrNode,
  PrimitiveValueListNode,
  UnaryOperationNode,
  ValueNode,
} from "kysely";
import type { Document } from "mongodb";
import { storedName } from "../../values/stored-names.js";
import {
  compareExpressions,
  compareField,
  membership,
  NOTHING,
  normalOperator,
  operatorFor,
  patternFor,
} from "./comparisons.js";
import { operand, operatorOf, ownField, refusal, type Scope, withoutParentheses } from "./expressions.js";
import { filterInFragment } from "./fragment.js";
import { USE_FRAGMENT, unsupported } from "./unsupported.js";

export function allOfFilters(filters: readonly Document[]): Document {
  const given = filters.filter((filter) => Object.keys(filter).length > 0);
  return given.length > 1 ? { $and: given } : (given[0] ?? {});
}

const binary = (left: OperationNode, operator: string, right: OperationNode): OperationNode =>
  BinaryOperationNode.create(left, { kind: "OperatorNode", operator } as OperationNode, right);

/** The value of a node that is nothing but a value, or a list of them. */
function valueIn(node: OperationNode): { value: unknown } | undefined {
  if (PrimitiveValueListNode.is(node)) return { value: node.values };
  return ValueNode.is(node) ? node : undefined;
}

function compareComputed(left: OperationNode, operator: string, right: OperationNode, scope: Scope): Document {
  const beside = ValueNode.is(left) ? ownField(right, scope) : undefined;
  const { expression, field } = operand(left, scope, beside);
  const pattern = patternFor(operator, valueIn(right)?.value, field?.label ?? "An expression");
  if (!pattern)
    return compareExpressions(
      expression,
      operatorFor(operator, valueIn(right)?.value),
      operand(right, scope, field).expression,
    );
  const matches = { $regexMatch: { input: expression, regex: { $literal: pattern.regex }, options: pattern.options } };
  return { $expr: { $cond: [{ $eq: [{ $type: expression }, "string"] }, { $eq: [matches, pattern.matches] }, false] } };
}

function comparison(node: BinaryOperationNode, scope: Scope, isNegated: boolean): Document {
  const [left, right] = [withoutParentheses(node.leftOperand), withoutParentheses(node.rightOperand)];
  if (operatorOf(node) === "between" && AndNode.is(right)) {
    return filterOf(AndNode.create(binary(left, ">=", right.left), binary(left, "<=", right.right)), scope, isNegated);
  }
  const operator = normalOperator(operatorOf(node), isNegated);
  const [field, given] = [ownField(left, scope), valueIn(right)];
  if (!field && PrimitiveValueListNode.is(right) && operator.endsWith("in"))
    throw unsupported(`${operator} after anything but a field`, USE_FRAGMENT);
  if (!field || !given) return compareComputed(left, operator, right, scope);
  const name = storedName(scope.table.shape, field);
  const isList = PrimitiveValueListNode.is(right) && (operator === "in" || operator === "not in");
  return isList ? membership(name, field, operator, right.values) : compareField(name, field, operator, given.value);
}

export function filterOf(given: OperationNode, scope: Scope, isNegated = false): Document {
  const node = withoutParentheses(given);
  if (BinaryOperationNode.is(node)) return comparison(node, scope, isNegated);
  if (AndNode.is(node) || OrNode.is(node)) {
    const parts = [node.left, node.right].map((part) => filterOf(part, scope, isNegated));
    return AndNode.is(node) === isNegated ? { $or: parts } : allOfFilters(parts);
  }
  if (UnaryOperationNode.is(node) && operatorOf(node) === "not") return filterOf(node.operand, scope, !isNegated);
  if (ValueNode.is(node) && typeof node.value === "boolean") return node.value === isNegated ? NOTHING : {};
  if (ownField(node, scope)) return filterOf(binary(node, "=", ValueNode.create(true)), scope, isNegated);
  const fragment = filterInFragment(node);
  if (!fragment) throw refusal(node);
  return isNegated ? { $nor: [fragment] } : fragment;
}
