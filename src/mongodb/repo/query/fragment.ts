import { type OperationNode, RawNode } from "kysely";
import type { Document } from "mongodb";

/** A filter in MongoDB's own language, among Kysely's nodes. */
interface FragmentNode extends RawNode {
  readonly filter: Document;
}

/** PostgreSQL sees only the text, and refuses it. */
export function fragmentNode(filter: Document): OperationNode {
  const node: FragmentNode = { ...RawNode.createWithSql("a filter from moult/mongodb is not SQL"), filter };
  return node;
}

export function filterInFragment(node: OperationNode): Document | undefined {
  return (node as Partial<FragmentNode>).filter;
}
