import { associationOf } from "../associations.js";
import { invalidQuery } from "../errors.js";
import { checkPrefix, type TableOptions, tableFor } from "../shape.js";
import { conditionFrom, equalFields } from "./expressions.js";
import type { Join, QueryState } from "./state.js";

type JoinKind = Join["kind"];

export interface AnyJoinOptions extends TableOptions {
  as?: string;
  on?: unknown;
}

function joinTable(state: QueryState, join: Join): QueryState {
  if (join.alias === state.table.alias || state.joined.has(join.alias)) {
    throw invalidQuery(`The query already has a table named ${join.alias}.`, "Give the join another name with `as`.");
  }
  const joined = new Map(state.joined).set(join.alias, join.table);
  return { ...state, joins: [...state.joins, join], joined };
}

function conditionOf(options: AnyJoinOptions): Join["on"] {
  if (!("on" in options)) return undefined;
  const { on } = options;
  const isPair = Array.isArray(on) && on.length === 2 && !on.includes(undefined);
  return isPair ? equalFields(on[0], on[1]) : conditionFrom(on);
}

/** `path` is an association of the query's model, or `alias.association` for one of a joined model. */
function joinAssociation(state: QueryState, kind: JoinKind, path: string, options: AnyJoinOptions): QueryState {
  const dot = path.indexOf(".");
  const joinedOwner = dot < 0 ? undefined : state.joined.get(path.slice(0, dot));
  const association = associationOf(joinedOwner ?? state.table, joinedOwner ? path.slice(dot + 1) : path);
  const alias = options.as ?? association.name;
  // A joined table with a prefix of its own passes it on. Otherwise the query's applies when it is compiled.
  const prefix = checkPrefix(options.prefix) ?? joinedOwner?.prefix;
  const joins = [...state.joins];
  let previous = joinedOwner ? path.slice(0, dot) : state.table.alias;
  for (const [index, hop] of association.between.entries()) {
    const via = `moult_via_${state.joined.size}_${index}`;
    joins.push({ kind, table: { ...hop.table, prefix }, alias: via, along: { hop, previous } });
    previous = via;
  }
  const table = { ...association.target, prefix };
  const along = { hop: association.last, previous };
  return joinTable({ ...state, joins }, { kind, table, alias, along, on: conditionOf(options) });
}

function joinModel(state: QueryState, kind: JoinKind, model: unknown, options: AnyJoinOptions): QueryState {
  const table = tableFor(model, options);
  if (options.on === undefined) {
    throw invalidQuery(`The join with ${table.alias} has no condition.`, "Give it `on`, or join along an association.");
  }
  return joinTable(state, { kind, table, alias: options.as ?? table.alias, on: conditionOf(options) });
}

export function join(state: QueryState, kind: JoinKind, target: unknown, options: AnyJoinOptions): QueryState {
  return typeof target === "string"
    ? joinAssociation(state, kind, target, options)
    : joinModel(state, kind, target, options);
}
