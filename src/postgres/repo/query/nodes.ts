import {
  ColumnNode,
  type Expression,
  type ExpressionWrapper,
  type RawBuilder,
  ReferenceNode,
  type SqlBool,
  sql,
  TableNode,
  ValueNode,
} from "kysely";
import type { Field } from "../../../repo/field.js";
import { expression } from "../../../repo/query/expressions.js";
import type { Table } from "../../../repo/shape.js";
import { requireComplete } from "../../../repo/values/checks.js";
import { encodeField } from "../values/encode.js";

/** A table whose schema depends on the prefix of the query around it, unless it has a prefix of its own. */
export interface BoundTableNode extends TableNode {
  readonly bound: Table;
}

/** A reference that already has its column's name. Any other has a field's name, which `compile` looks up. */
export interface ColumnReferenceNode extends ReferenceNode {
  readonly resolved: true;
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
