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
import { invalidQuery } from "../errors.js";
import type { QueryState } from "./state.js";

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

/** Like `refuseEmptyFilters`, for every clause of a query. */
export function refuseEmptyQueryFilters({ builder, joins, owner }: QueryState): void {
  const node = builder.toOperationNode();
  // The owner's key is a condition too, so the query's own filter may be empty. A subquery's still may not.
  const parts = owner && node.where ? [{ ...node, where: undefined }, node.where.where] : [node];
  for (const part of parts) refuseEmptyFilters(part);
  for (const { on } of joins) if (on) refuseEmptyFilters(on.toOperationNode());
}
