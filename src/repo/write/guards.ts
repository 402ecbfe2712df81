import {
  AndNode,
  BinaryOperationNode,
  type OperationNode,
  OperationNodeTransformer,
  OrNode,
  ParensNode,
  ValueNode,
  type WhereNode,
} from "kysely";
import { invalidQuery, unknownName } from "../errors.js";

const isLiteralOne = (node: OperationNode): boolean =>
  ValueNode.is(node) && node.immediate === true && node.value === 1;

/** Kysely writes an `and` of no conditions as `1 = 1`. */
function isEmpty(node: OperationNode): boolean {
  if (ParensNode.is(node)) return isEmpty(node.node);
  if (AndNode.is(node)) return isEmpty(node.left) && isEmpty(node.right);
  if (OrNode.is(node)) return isEmpty(node.left) || isEmpty(node.right);
  return BinaryOperationNode.is(node) && isLiteralOne(node.leftOperand) && isLiteralOne(node.rightOperand);
}

class EmptyFilterFinder extends OperationNodeTransformer {
  protected override transformWhere(node: WhereNode): WhereNode {
    if (!isEmpty(node.where)) return super.transformWhere(node);
    throw invalidQuery(
      "The filter of this write has no conditions, so it would match every row.",
      "Give eb.and at least one condition. To write every row, leave the filter out.",
    );
  }
}

/** Refuses a `where`, a subquery's too, that an empty `eb.and` makes true for every row. */
export function refuseEmptyFilters(node: OperationNode): void {
  new EmptyFilterFinder().transformNode(node);
}

/** An option that nothing reads may have been meant as a filter, as in `deleteAll(Post, { id: 1 })`. */
export function refuseUnknownOptions(owner: string, options: object, known: readonly string[]): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) throw unknownName(owner, "option", unknown, known);
}
