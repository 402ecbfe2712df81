// A query as the filter and the options of a `find`.

import {
  AliasNode,
  IdentifierNode,
  type OperationNode,
  type OrderByItemNode,
  type RawNode,
  ReferenceNode,
  type SelectQueryNode,
  type ValueNode,
} from "kysely";
import type { Document } from "mongodb";
import { invalidQuery } from "../../../repo/errors.js";
import type { QueryState } from "../../../repo/query/state.js";
import { define } from "../../../repo/records.js";
import { fieldDecoder, type RowReader, rowReader } from "../../values/decode.js";
import { storedName } from "../../values/stored-names.js";
import type { Finding } from "../connection/calls.js";
import { compareField, NOTHING } from "./comparisons.js";
import { operand, ownField, type Scope } from "./expressions.js";
import { allOfFilters, filterOf } from "./filter.js";
import { USE_AGGREGATE, unsupported } from "./unsupported.js";

export interface Find extends Finding {
  filter: Document;
  sort?: Map<string, 1 | -1>;
  read: RowReader;
}

function refuseSqlClauses({ joins, locks }: QueryState, node: SelectQueryNode): void {
  if (joins.length > 0) throw unsupported("A join", "Load the related rows with `preload`.");
  if (locks.length > 0)
    throw unsupported(
      "A lock on rows",
      "Write to the rows in a transaction. Another that writes to them then starts over.",
    );
  if (node.groupBy || node.having) throw unsupported("Grouping", USE_AGGREGATE);
  if (node.distinctOn || node.frontModifiers) throw unsupported("distinct", USE_AGGREGATE);
}

/** What is selected, by its name in the result. */
function selectionsOf({ selections = [] }: SelectQueryNode, scope: Scope): Map<string, OperationNode> {
  const items = new Map<string, OperationNode>();
  for (const { selection } of selections) {
    const alias = AliasNode.is(selection) && IdentifierNode.is(selection.alias) ? selection.alias.name : undefined;
    const node = AliasNode.is(selection) ? selection.node : selection;
    const name = alias ?? ownField(node, scope)?.name;
    if (name === undefined)
      throw invalidQuery(
        "The query selects something that has no name.",
        "Select fields, or name an expression with `as`.",
      );
    if (items.has(name))
      throw invalidQuery(`The query selects two values named ${name}.`, 'Rename one, as in "title as heading".');
    items.set(name, node);
  }
  return items;
}

/** The server gets a key of moult's for each item, since a name with a dot or a `$` could not be one. */
function projectionOf(items: ReadonlyMap<string, OperationNode>, scope: Scope): Pick<Find, "projection" | "read"> {
  const outputs = [...items].map(([name, node], at) => {
    const { expression, field } = operand(node, scope);
    return {
      name,
      key: `item${at + 1}`,
      expression,
      decode: field ? fieldDecoder(field) : (value: unknown) => value ?? null,
    };
  });
  function read(document: Document): Document {
    const row = {};
    for (const { name, key, decode } of outputs) define(row, name, decode(document[key]));
    return row;
  }
  return {
    projection: { _id: 0, ...Object.fromEntries(outputs.map(({ key, expression }) => [key, expression])) },
    read,
  };
}

function sortKey(
  { orderBy, direction, nulls, collation }: OrderByItemNode,
  items: ReadonlyMap<string, OperationNode>,
  scope: Scope,
): [string, 1 | -1] {
  const name =
    ReferenceNode.is(orderBy) && !orderBy.table && "column" in orderBy.column ? orderBy.column.column.name : "";
  const field = ownField(items.get(name) ?? orderBy, scope);
  const word = (direction as RawNode | undefined)?.sqlFragments.join("") ?? "asc";
  if (!field || collation || !["asc", "desc"].includes(word))
    throw unsupported("An order by anything but a field", "Store the value in a field, and order by that.");
  if (nulls && field.nullable && (nulls === "first") !== (word === "asc")) {
    throw unsupported(
      `nulls ${nulls} in this direction`,
      "To MongoDB null is the least value. Read the rows with and without a value in two queries.",
    );
  }
  return [storedName(scope.table.shape, field), word === "asc" ? 1 : -1];
}

/** A field that is named twice is ordered by its first mention. */
function sortOf(keys: readonly [string, 1 | -1][]): Find["sort"] {
  return new Map(keys.filter(([name], at) => keys.findIndex(([other]) => other === name) === at));
}

/** It leaves out `state.owner`, which may take a query to find. */
export function compileFind(state: QueryState): Find {
  const { table, builder, equal = [] } = state;
  const node = builder.toOperationNode();
  refuseSqlClauses(state, node);
  const scope = { table };
  const items = selectionsOf(node, scope);
  const filters = equal.map(([field, value]) => compareField(storedName(table.shape, field), field, "=", value));
  if (node.where) filters.push(filterOf(node.where.where, scope));
  const [limit, skip] = [node.limit?.limit, node.offset?.offset].map(
    (count) => (count as ValueNode | undefined)?.value as number | undefined,
  );
  return {
    // To MongoDB a limit of 0 is none.
    filter: limit === 0 ? NOTHING : allOfFilters(filters),
    sort: node.orderBy && sortOf(node.orderBy.items.map((item) => sortKey(item, items, scope))),
    skip,
    limit: limit || undefined,
    ...(items.size > 0 ? projectionOf(items, scope) : { read: rowReader(table) }),
  };
}
