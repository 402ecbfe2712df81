import type { Context } from "../../plan/context.js";
import type { Dependents } from "../../plan/dependencies/dependents.js";
import { sameColumnIn } from "../../plan/family.js";
import { tableOf } from "../../plan/lookup.js";
import type { Removal } from "../../plan/unmanaged-dependents.js";
import { idOf, parentOf, relationId } from "../../schema/ids.js";
import type { Column, QualifiedName } from "../../schema/objects.js";
import { indexesNeedingNotNull, requiredBelow } from "../partitions/own-constraints.js";
import { keepsBaseType } from "./retyping.js";

function staysGenerated(column: Column, context: Context): boolean {
  return column.generated !== undefined && context.to.get("column", idOf(column))?.generated !== undefined;
}

/**
 * When the server alters a column, it rebuilds the column's indexes and the foreign keys that name the column. Any
 * other foreign key that uses one of those indexes makes the statement fail, so the plan drops and recreates it.
 */
function recreateKeysOnIndexes(column: Column, dependents: Dependents): void {
  const users = dependents.of(idOf(column));
  const indexes = users.filter((user) => user.kind === "key" || user.kind === "index");
  for (const key of indexes.flatMap((index) => dependents.of(idOf(index)))) {
    if (key.kind === "foreignKey" && !users.includes(key)) dependents.dropAndRecreate(idOf(key));
  }
}

/** The swap carries these over, or they are the table's own. */
const OUTLASTS_SWAP = ["grant", "sequence", "partition"];

/**
 * Whatever uses the old column goes with it. Row triggers are recreated too: a session that is open has their
 * functions compiled for the old type, until the trigger is another.
 */
function recreateForSwap(column: Column, dependents: Dependents): void {
  const triggers = dependents.context.from.partsOf(tableOf(column), "trigger").filter((each) => each.forEachRow);
  const users = dependents.of(idOf(column)).filter(({ kind }) => !OUTLASTS_SWAP.includes(kind));
  for (const user of [...users, ...triggers]) dependents.dropAndRecreate(idOf(user));
}

function retype(column: Column, change: { keepsBaseType: boolean }, dependents: Dependents): void {
  const { context } = dependents;
  const id = idOf(column);
  context.retyped.add(id);
  if (context.isRemoved(id)) return;
  context.actions.set(id, "alter");
  if (context.shadowOf(column)) recreateForSwap(column, dependents);
  for (const user of dependents.of(id)) {
    const stopsBeingGenerated = user.kind === "column" && !staysGenerated(user, context);
    if (!stopsBeingGenerated) dependents.columnRetyped(user, change);
  }
  recreateKeysOnIndexes(column, dependents);
  for (const child of context.from.childrenOf(tableOf(column))) {
    const copy = context.from.get("column", sameColumnIn(column, child));
    if (copy && context.parentColumnOf(copy, context.from) === id) retype(copy, change, dependents);
  }
}

/** `DROP NOT NULL` recurses to partitions and child tables, so those that keep `NOT NULL` must set it again. */
function keepNotNullBelow(column: Column, dependents: Dependents): void {
  const { context } = dependents;
  for (const below of requiredBelow(column, context)) {
    const id = idOf(below);
    if (context.sides.isManaged(id) && !context.actions.has(id)) context.actions.set(id, "alter");
    for (const index of indexesNeedingNotNull(below, context)) dependents.dropAndRecreate(idOf(index));
  }
}

export function passOnChange(from: Column, to: Column, dependents: Dependents): void {
  if (from.identity && !to.identity) dependents.idDropped(relationId(from.schema, from.identity.sequence));
  if (from.generated && to.generated && from.generated !== to.generated) recreateKeysOnIndexes(from, dependents);
  if (from.notNull && !to.notNull) keepNotNullBelow(from, dependents);
  if (from.type === to.type && from.collation === to.collation) return;
  retype(from, { keepsBaseType: keepsBaseType(from, to, dependents.context) }, dependents);
}

/** Recreating a column would lose its values, so a column whose type is recreated is converted instead. */
export function followDroppedDependency(column: Column, id: string, dependents: Dependents): void {
  const { context } = dependents;
  if (id === parentOf(column) || staysGenerated(column, context)) dependents.dropAndRecreate(idOf(column));
  else if (!column.generated || context.dependencies.namedTypes(column).includes(id)) {
    retype(column, { keepsBaseType: false }, dependents);
  }
}

/** When a column changes type, the server drops and adds each foreign key that names it, and locks both its tables. */
export function lockedByRetyping(column: Column, context: Context): QualifiedName[] {
  const id = idOf(column);
  if (!context.retyped.has(id) || context.isRemoved(id)) return [];
  const users = context.dependencies.usersOf(id).filter((user) => !context.isRemoved(user));
  const keys = users.flatMap((user) => context.from.get("foreignKey", user) ?? []);
  return keys.flatMap((key) => [tableOf(key), key.references]);
}

/** `ALTER COLUMN ... TYPE` recurses to all partitions and child tables, even those that are not in the models. */
export function withInheritedType(column: Column, { after }: Removal): Column {
  if (!column.inherited) return column;
  const above = after.ancestorsOf(tableOf(column)).flatMap((table) => after.column(table, column.name) ?? []);
  const { type, collation } = above.at(-1) ?? column;
  return type === column.type && collation === column.collation ? column : { ...column, type, collation };
}
