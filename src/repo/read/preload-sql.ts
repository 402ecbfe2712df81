import { type Expression, type RawBuilder, SelectionNode, type SelectQueryNode, sql } from "kysely";
import type { Association } from "../associations.js";
import { bridgeOf, relatedTo } from "../query/associations.js";
import { type Compiled, compile } from "../query/compile.js";
import { column, columnList, expression, fieldReference, matches, tableExpression } from "../query/nodes.js";
import { type QueryState, selectNode } from "../query/state.js";
import { compileNode } from "./select.js";

// The owners' keys travel as one array for each column, and every row comes back with the position of its owner as
// its last value. So the server does the matching, by its own rules of equality, for any number of owners.

const OWNER = "moult_owner";
const POSITION = "position";

function keyNames({ ownerFields }: Association): string[] {
  return ownerFields.map((_, index) => `key_${index}`);
}

function ownerAlias(association: Association): RawBuilder<unknown> {
  return sql`${sql.id(OWNER)} (${sql.join([...keyNames(association), POSITION].map((name) => sql.id(name)))})`;
}

function ownerColumns(association: Association): Expression<unknown>[] {
  return keyNames(association).map((name) => column(OWNER, name));
}

function ownersTable(association: Association, keys: readonly string[][]): RawBuilder<unknown> {
  const first = association.between[0] ?? association.last;
  const arrays = first.to.map((name, index) => {
    // Never run: it gives the parameter the column's type, which a model may not know by its name in this schema.
    const typed = sql`array(select ${sql.id(name)} from ${tableExpression(first.table)})`;
    return sql`coalesce(${sql.val(keys.map((key) => key[index]))}, ${typed})`;
  });
  return sql`unnest(${sql.join(arrays)}) with ordinality as ${ownerAlias(association)}`;
}

/** Pairs each owner's position with the keys of the target's rows that it reaches. */
function linksTable(association: Association, keys: readonly string[][]): [RawBuilder<unknown>, string[]] {
  const owners = ownersTable(association, keys);
  const bridge = bridgeOf(association);
  if (!bridge) return [owners, keyNames(association)];
  const names = association.last.to.map((_, index) => `key_${index}`);
  const pairs = sql`select distinct ${bridge.exit}, ${column(OWNER, POSITION)} from ${bridge.tables} inner join ${owners} on ${bridge.ownedBy(ownerColumns(association))}`;
  return [sql`(${pairs}) as ${sql.id(OWNER)} (${sql.join([...names, POSITION].map((name) => sql.id(name)))})`, names];
}

function joined(association: Association, state: QueryState, keys: readonly string[][]): Compiled {
  const [links, names] = linksTable(association, keys);
  const values = names.map((name) => column(OWNER, name));
  const on = matches(state.table.alias, association.last.to, values).toOperationNode();
  const node = selectNode(state);
  const join = {
    kind: "JoinNode",
    joinType: "InnerJoin",
    table: links.toOperationNode(),
    on: { kind: "OnNode", on },
  } as const;
  const position = SelectionNode.create(column(OWNER, POSITION).as("moult_position").toOperationNode());
  return compileNode({
    ...node,
    joins: [join, ...(node.joins ?? [])],
    selections: [...(node.selections ?? []), position],
  });
}

/** Runs the query once for each owner, inside the server, so that a limit or a group applies to each. */
function lateral(association: Association, state: QueryState, keys: readonly string[][]): Compiled {
  const builder = state.builder.where(relatedTo(association, ownerColumns(association)));
  const related = expression(selectNode({ ...state, builder }));
  const statement = sql`select moult_related.*, ${columnList(OWNER, [POSITION])} from ${ownersTable(association, keys)} cross join lateral ${related} as moult_related`;
  return compile(statement, [[state.table.alias, state.table]]);
}

function needsLateral(node: SelectQueryNode): boolean {
  const clauses = [node.limit, node.offset, node.distinctOn, node.groupBy, node.selections, node.endModifiers];
  return clauses.some((clause) => clause !== undefined);
}

/** Without an order of its own, a list comes by primary key, and so stays as it is when a row is updated. */
function withStableOrder(state: QueryState): QueryState {
  const node = state.builder.toOperationNode();
  if (node.orderBy || node.selections || node.distinctOn) return state;
  let { builder } = state;
  for (const field of state.table.shape.key) builder = builder.orderBy(fieldReference(field.name));
  return { ...state, builder };
}

/** The one statement that loads an association for all owners. */
export function compilePreload(association: Association, state: QueryState, keys: readonly string[][]): Compiled {
  const ordered = association.many ? withStableOrder(state) : state;
  return (needsLateral(state.builder.toOperationNode()) ? lateral : joined)(association, ordered, keys);
}
