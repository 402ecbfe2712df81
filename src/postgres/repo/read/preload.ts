import { type Expression, JoinNode, type RawBuilder, SelectionNode, sql } from "kysely";
import type { Association } from "../../../repo/associations.js";
import { expression, fieldReference } from "../../../repo/query/expressions.js";
import type { QueryState } from "../../../repo/query/state.js";
import type { AnyRow } from "../../../repo/rows.js";
import type { Connection } from "../connection/connection.js";
import { intermediateTables, relatedTo } from "../query/associations.js";
import { type Compiled, compileFor, compileNode } from "../query/compile.js";
import { column, matches, tableExpression } from "../query/nodes.js";
import { selectNode } from "../query/select.js";
import { encodeField } from "../values/encode.js";
import { queryReader } from "./rows.js";

// The owners' keys are sent as one array for each column, and every row comes back with the position of its owner as
// its last value. So the server does the matching, by its own rules of equality, for any number of owners.

const OWNER = "moult_owner";
const POSITION = "position";

/** Names for the columns of a key in the table of owners. */
function keyNames(key: readonly unknown[]): string[] {
  return key.map((_, index) => `key_${index}`);
}

function ownerAlias(key: readonly unknown[]): RawBuilder<unknown> {
  const names = [...keyNames(key), POSITION].map((name) => sql.id(name));
  return sql`${sql.id(OWNER)} (${sql.join(names)})`;
}

function ownerColumns(key: readonly unknown[]): Expression<unknown>[] {
  return keyNames(key).map((name) => column(OWNER, name));
}

function ownersTable(association: Association, keys: readonly string[][]): RawBuilder<unknown> {
  const first = association.between[0] ?? association.last;
  const arrays = first.to.map((name, index) => {
    // This subquery never runs. It gives the parameter the column's type, whose name a cast would have to know.
    const typed = sql`array(select ${sql.id(name)} from ${tableExpression(first.table)})`;
    return sql`coalesce(${sql.val(keys.map((key) => key[index]))}, ${typed})`;
  });
  return sql`unnest(${sql.join(arrays)}) with ordinality as ${ownerAlias(association.ownerFields)}`;
}

/** Pairs each owner's position with the keys of the target's rows that it reaches. */
function linksTable(association: Association, keys: readonly string[][]): RawBuilder<unknown> {
  const owners = ownersTable(association, keys);
  const intermediate = intermediateTables(association);
  if (!intermediate) return owners;
  const isOwned = intermediate.ownedBy(ownerColumns(association.ownerFields));
  const tables = sql`${intermediate.tables} inner join ${owners} on ${isOwned}`;
  const pairs = sql`select distinct ${intermediate.targetKey}, ${column(OWNER, POSITION)} from ${tables}`;
  return sql`(${pairs}) as ${ownerAlias(association.last.to)}`;
}

/** Runs the query once for all owners, joined to them. */
function joined(association: Association, state: QueryState, keys: readonly string[][]): Compiled {
  const links = linksTable(association, keys);
  const targetKey = association.last.to;
  const on = matches(state.table.alias, targetKey, ownerColumns(targetKey)).toOperationNode();
  const node = selectNode(state);
  const join = JoinNode.createWithOn("InnerJoin", links.toOperationNode(), on);
  const position = SelectionNode.create(column(OWNER, POSITION).as("moult_position").toOperationNode());
  return compileNode({
    ...node,
    joins: [join, ...(node.joins ?? [])],
    selections: [...(node.selections ?? []), position],
  });
}

/** Runs the query once for each owner, inside the server, so that a limit or a group applies to each. */
function lateral(association: Association, state: QueryState, keys: readonly string[][]): Compiled {
  const builder = state.builder.where(relatedTo(association, ownerColumns(association.ownerFields)));
  const related = expression(selectNode({ ...state, builder }));
  const tables = sql`${ownersTable(association, keys)} cross join lateral ${related} as moult_related`;
  const statement = sql`select moult_related.*, ${column(OWNER, POSITION)} from ${tables}`;
  return compileFor(state.table, statement);
}

function needsLateral({ builder, locks }: QueryState): boolean {
  const node = builder.toOperationNode();
  const clauses = [node.limit, node.offset, node.distinctOn, node.groupBy, node.selections];
  return locks.length > 0 || clauses.some((clause) => clause !== undefined);
}

/** Orders by primary key unless the query has an order, so that updating a row does not reorder the list. */
function withStableOrder(state: QueryState): QueryState {
  const node = state.builder.toOperationNode();
  if (node.orderBy || node.selections || node.distinctOn) return state;
  let { builder } = state;
  for (const field of state.table.shape.key) builder = builder.orderBy(fieldReference(field.name));
  return { ...state, builder };
}

/** The one statement that loads an association for all owners. */
function compilePreload(association: Association, state: QueryState, keys: readonly string[][]): Compiled {
  const ordered = association.many ? withStableOrder(state) : state;
  const compileForm = needsLateral(state) ? lateral : joined;
  return compileForm(association, ordered, keys);
}

/** Each key once, as text, and for each key given its position among them. */
function distinctKeys(
  { ownerFields }: Association,
  keys: readonly unknown[][],
): { distinct: string[][]; positions: number[] } {
  const distinct: string[][] = [];
  const known = new Map<string, number>();
  const positions = keys.map((values) => {
    const key = ownerFields.map((field, index) => encodeField(field, values[index]) as string);
    const text = key.join("\0");
    if (!known.has(text)) known.set(text, distinct.push(key) - 1);
    return known.get(text) as number;
  });
  return { distinct, positions };
}

export async function readRelated(
  connection: Connection,
  association: Association,
  state: QueryState,
  keys: readonly unknown[][],
): Promise<AnyRow[][]> {
  const { distinct, positions } = distinctKeys(association, keys);
  const compiled = compilePreload(association, state, distinct);
  const { columns, rows } = await connection.run(compiled);
  const read = queryReader(state, compiled, columns.slice(0, -1));
  const groups = distinct.map((): AnyRow[] => []);
  for (const values of rows) groups[Number(values.at(-1)) - 1]?.push(read(values));
  return positions.map((position) => groups[position] as AnyRow[]);
}
