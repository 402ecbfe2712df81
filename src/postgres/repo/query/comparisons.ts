import {
  BinaryOperationNode,
  FunctionNode,
  type OperationNode,
  type Operator,
  OperatorNode,
  PrimitiveValueListNode,
  ValueNode,
} from "kysely";
import type { Field } from "../../../repo/field.js";
import { requireComplete } from "../../../repo/values/checks.js";
import { encodeField } from "../values/encode.js";

/** The operators whose right side has the type of the left. */
const SAME_TYPE = new Set([..."= != <> < <= > >= @> <@ && ||".split(" "), "is distinct from", "is not distinct from"]);

const NULL_TESTS: Partial<Record<Operator, Operator>> = { "=": "is", "!=": "is not", "<>": "is not" };

function operation(left: OperationNode, operator: Operator, right: OperationNode): BinaryOperationNode {
  return BinaryOperationNode.create(left, OperatorNode.create(operator), right);
}

/** One array parameter, so that a list may be empty or longer than the limit on parameters. */
function membership(node: BinaryOperationNode, values: readonly unknown[], field?: Field): BinaryOperationNode {
  const negated = (node.operator as OperatorNode).operator === "not in";
  const encoded = field ? values.map((value) => encodeField(field, value)) : values;
  // PostgreSQL has no arrays of arrays.
  if (field?.array && !field.embed && values.length > 0) {
    return { ...node, rightOperand: PrimitiveValueListNode.create(encoded) };
  }
  if (values.length === 0) return operation(ValueNode.createImmediate(true), "=", ValueNode.createImmediate(negated));
  const list = FunctionNode.create(negated ? "all" : "any", [ValueNode.create(encoded)]);
  return operation(node.leftOperand, negated ? "<>" : "=", list);
}

/** Encodes the value on the right of an operator for the field on its left, and turns `= null` into `is null`. */
export function bindOperand(node: BinaryOperationNode, field: Field | undefined): BinaryOperationNode {
  const { leftOperand: left, rightOperand: right } = node;
  const isList = PrimitiveValueListNode.is(right);
  if (!OperatorNode.is(node.operator) || !(isList || (ValueNode.is(right) && !right.immediate))) return node;
  const { operator } = node.operator;
  const value = isList ? right.values : (right as ValueNode).value;
  requireComplete(value, field?.label ?? "A comparison");
  if (isList && (operator === "in" || operator === "not in")) return membership(node, right.values, field);
  const nullTest = value === null && NULL_TESTS[operator];
  if (nullTest) return operation(left, nullTest, ValueNode.createImmediate(null));
  const operand = field && SAME_TYPE.has(operator) ? encodeField(field, value) : value;
  return operation(left, operator, ValueNode.create(operand));
}
