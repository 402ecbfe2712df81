import { type Expression, type SqlBool, sql } from "kysely";
import { associationOf } from "../associations.js";
import { invalidQuery } from "../errors.js";
import { checkPrefix, type Table, type TableOptions, tableFor } from "../shape.js";
import { hopCondition } from "./associations.js";
import { tableExpression } from "./nodes.js";
import { type Builder, enclosed, type QueryState } from "./state.js";

type JoinKind = "innerJoin" | "leftJoin";

export interface AnyJoinOptions extends TableOptions {
  as?: string;
  on?: unknown;
}

interface Join {
  kind: JoinKind;
  table: Table;
  alias: string;
  conditions: Expression<SqlBool>[];
}

function addJoin(builder: Builder, { kind, table, alias, conditions }: Join): Builder {
  const item = tableExpression(table).as(alias);
  const on = sql<SqlBool>`${sql.join(conditions, sql` and `)}`;
  return kind === "innerJoin"
    ? builder.innerJoin(item, (join) => join.on(on))
    : builder.leftJoin(item, (join) => join.on(on));
}

function joinTable(state: QueryState, join: Join): QueryState {
  if (join.alias === state.table.alias || state.joined.has(join.alias)) {
    throw invalidQuery(`The query already has a table named ${join.alias}.`, "Give the join another name with `as`.");
  }
  const joined = new Map(state.joined).set(join.alias, join.table);
  return { ...state, builder: addJoin(state.builder, join), joined };
}

function conditionsOf(options: AnyJoinOptions): Expression<SqlBool>[] {
  if (!("on" in options)) return [];
  const { on } = options;
  const isPair = Array.isArray(on) && on.length === 2 && !on.includes(undefined);
  return [isPair ? sql<SqlBool>`${sql.ref(on[0])} = ${sql.ref(on[1])}` : enclosed(on)];
}

/** `path` is an association of the query's model, or `alias.association` for one of a joined model. */
function joinAssociation(state: QueryState, kind: JoinKind, path: string, options: AnyJoinOptions): QueryState {
  const dot = path.indexOf(".");
  const joinedOwner = dot < 0 ? undefined : state.joined.get(path.slice(0, dot));
  const association = associationOf(joinedOwner ?? state.table, joinedOwner ? path.slice(dot + 1) : path);
  const alias = options.as ?? association.name;
  // A joined table with a prefix of its own passes it on. Otherwise the query's applies when it is compiled.
  const prefix = checkPrefix(options.prefix) ?? joinedOwner?.prefix;
  let { builder } = state;
  let previous = joinedOwner ? path.slice(0, dot) : state.table.alias;
  for (const [index, hop] of association.between.entries()) {
    const via = `moult_via_${state.joined.size}_${index}`;
    const conditions = [hopCondition(hop, previous, via)];
    builder = addJoin(builder, { kind, table: { ...hop.table, prefix }, alias: via, conditions });
    previous = via;
  }
  const conditions = [hopCondition(association.last, previous, alias), ...conditionsOf(options)];
  return joinTable({ ...state, builder }, { kind, table: { ...association.target, prefix }, alias, conditions });
}

function joinModel(state: QueryState, kind: JoinKind, model: unknown, options: AnyJoinOptions): QueryState {
  const table = tableFor(model, options);
  if (options.on === undefined) {
    throw invalidQuery(`The join with ${table.alias} has no condition.`, "Give it `on`, or join along an association.");
  }
  return joinTable(state, { kind, table, alias: options.as ?? table.alias, conditions: conditionsOf(options) });
}

export function join(state: QueryState, kind: JoinKind, target: unknown, options: AnyJoinOptions): QueryState {
  return typeof target === "string"
    ? joinAssociation(state, kind, target, options)
    : joinModel(state, kind, target, options);
}
