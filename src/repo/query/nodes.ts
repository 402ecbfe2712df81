import {
  ColumnNode,
  type Expression,
  ExpressionWrapper,
  type OperationNode,
  ParensNode,
  type RawBuilder,
  RawNode,
  ReferenceNode,
  type SqlBool,
  sql,
  TableNode,
  ValueNode,
} from "kysely";
import type { Field } from "../field.js";
import type { Table } from "../shape.js";
import { requireComplete } from "../values/complete.js";
import { encodeField } from "../values/encode.js";

/** A table whose schema depends on the prefix of the query around it, unless it has a prefix of its own. */
export interface BoundTableNode extends TableNode {
  readonly bound: Table;
}

/** A reference that names a column. Any other names a field. */
export interface ColumnReferenceNode extends ReferenceNode {
  readonly resolved: true;
}

export function expression<T = unknown>(node: OperationNode): ExpressionWrapper<never, never, T> {
  return new ExpressionWrapper(node);
}

export function tableExpression(table: Table): ExpressionWrapper<never, never, unknown> {
  const node: BoundTableNode = { ...TableNode.create(table.source), bound: table };
  return expression(node);
}

/** Made as a node, since Kysely would split a name at a dot. */
export function column(alias: string, name: string): ExpressionWrapper<never, never, unknown> {
  const node: ColumnReferenceNode = {
    ...ReferenceNode.create(ColumnNode.create(name), TableNode.create(alias)),
    resolved: true,
  };
  return expression(node);
}

export function fieldReference(name: string): ExpressionWrapper<never, never, unknown> {
  return expression(ReferenceNode.create(ColumnNode.create(name)));
}

/** Raw SQL may hold an `or`, which binds less tightly than an `and` or a `not` beside it. */
export function parenthesized(node: OperationNode): OperationNode {
  return RawNode.is(node) ? ParensNode.create(node) : node;
}

/** A value to compare a field with. */
export function parameter(field: Field, value: unknown): Expression<unknown> {
  requireComplete(value, field.label);
  return expression(ValueNode.create(encodeField(field, value)));
}

export function columnList(alias: string, names: readonly string[]): RawBuilder<unknown> {
  return sql.join(names.map((name) => column(alias, name)));
}

/** Each column equals the value in the same position. */
export function matches(
  alias: string,
  names: readonly string[],
  values: readonly Expression<unknown>[],
): RawBuilder<SqlBool> {
  const comparisons = names.map((name, index) => sql`${column(alias, name)} = ${values[index]}`);
  return sql<SqlBool>`${sql.join(comparisons, sql` and `)}`;
}
