import {
  AliasNode,
  AndNode,
  type Expression,
  FromNode,
  IdentifierNode,
  JoinNode,
  type OperationNode,
  SelectionNode,
  SelectModifierNode,
  type SelectQueryNode,
  type SqlBool,
  sql,
  WhereNode,
} from "kysely";
import type { Field } from "../../../repo/field.js";
import { fieldReference } from "../../../repo/query/expressions.js";
import type { QueryCompiler } from "../../../repo/query/query.js";
import type { Join, QueryState, RowLock } from "../../../repo/query/state.js";
import type { Table } from "../../../repo/shape.js";
import { hopCondition, relatedTo } from "./associations.js";
import { type Compiled, compileNode } from "./compile.js";
import { column, parameter, tableExpression } from "./nodes.js";

function makeJoinNode({ kind, table, alias, along, on }: Join): JoinNode {
  const conditions: Expression<SqlBool>[] = along ? [hopCondition(along.hop, along.previous, alias)] : [];
  if (on) conditions.push(on);
  return JoinNode.createWithOn(
    kind === "inner" ? "InnerJoin" : "LeftJoin",
    tableExpression(table).as(alias).toOperationNode(),
    sql.join(conditions, sql` and `).toOperationNode(),
  );
}

const joinNodes = new WeakMap<Join, JoinNode>();

/** Cached, because a query is often built once and run many times. */
function joinNode(join: Join): JoinNode {
  const node = joinNodes.get(join) ?? makeJoinNode(join);
  joinNodes.set(join, node);
  return node;
}

/** `of` keeps the lock to the query's own model. Without it PostgreSQL refuses a lock beside a left join. */
function lockNode({ alias }: Table, { strength, wait }: RowLock): SelectModifierNode {
  const clause = sql`for ${sql.raw(strength)} of ${sql.id(alias)}${sql.raw(wait ? ` ${wait}` : "")}`;
  return SelectModifierNode.createWithExpression(clause.toOperationNode());
}

function ownerCondition({ association, key }: NonNullable<QueryState["owner"]>): OperationNode {
  const parameters = association.ownerFields.map((field, index) => parameter(field, key[index]));
  return relatedTo(association, parameters).toOperationNode();
}

function equalCondition({ alias }: Table, field: Field, value: unknown): OperationNode {
  const left = column(alias, field.column);
  return (value === null ? sql`${left} is null` : sql`${left} = ${parameter(field, value)}`).toOperationNode();
}

/** Every filter of a query, joined with `and`. */
export function whereNode({ table, builder, owner, equal = [] }: QueryState): WhereNode | undefined {
  const { where } = builder.toOperationNode();
  const conditions = owner ? [ownerCondition(owner)] : [];
  if (where) conditions.push(where.where);
  for (const [field, value] of equal) conditions.push(equalCondition(table, field, value));
  if (conditions.length === 0) return undefined;
  return WhereNode.create(conditions.reduce((left, right) => AndNode.create(left, right)));
}

/** The query as Kysely's tree. Without a select list of its own it selects every column of its model. */
export function selectNode(state: QueryState): SelectQueryNode {
  const { table, builder, joins, locks } = state;
  const node = builder.toOperationNode();
  const item = AliasNode.create(tableExpression(table).toOperationNode(), IdentifierNode.create(table.alias));
  const selections =
    node.selections ??
    table.shape.columns.map((field) => SelectionNode.create(fieldReference(field.name).toOperationNode() as AliasNode));
  return {
    ...node,
    selections,
    from: FromNode.create([item]),
    joins: joins.length > 0 ? joins.map(joinNode) : undefined,
    where: whereNode(state),
    endModifiers: locks.length > 0 ? locks.map((lock) => lockNode(table, lock)) : undefined,
  };
}

export function compileQuery(state: QueryState): Compiled {
  return compileNode(selectNode(state));
}

export const compiler: QueryCompiler = {
  toStatement(state) {
    const { sql, parameters } = compileQuery(state);
    return { sql, parameters };
  },
  toSubquery: selectNode,
};
