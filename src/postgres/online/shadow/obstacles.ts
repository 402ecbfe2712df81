/* Where a shadow column is not safe. Each reason completes "... has to rewrite its table, since". */
import { isEqual } from "../../../core/compare.js";
import { losesType } from "../../kinds/columns/retyping.js";
import type { Context } from "../../plan/context.js";
import { attachmentId, hasInheritanceChildren, sameColumnIn } from "../../plan/family.js";
import { tableOf } from "../../plan/lookup.js";
import { idOf, relationId, routineId, typeId } from "../../schema/ids.js";
import type { Check, QualifiedName, SchemaObject, Trigger } from "../../schema/objects.js";
import { SHADOW_TRIGGER_PREFIX } from "../batching.js";
import { isReplicatedWhole, refusesUpdates } from "../replication.js";
import { namesInUsing, type Shadow } from "./shadow.js";

type Obstacle = string | undefined;

const HOLDS_VALUES = ["column", "composite", "domain", "range"];

function inColumn({ from, to }: Shadow, context: Context): Obstacle {
  if (from.generated || to.generated) return "it is a generated column";
  if (losesType(from, context)) return "its type is dropped and created again";
  if (context.dependencies.ofNew(to).some((id) => context.to.get("domain", id))) return "its new type is a domain";
  const [before, after] = [from.identity?.options, to.identity?.options];
  if (before && after && !isEqual([before.min, before.increment], [after.min, after.increment])) {
    if (before.increment !== after.increment || !after.increment.startsWith("-")) return "its identity changes too";
  }
  const hasOwnNotNull = context.from.treeOf(tableOf(from)).some((table) => {
    return context.from.column(table, from.name)?.notNull && !from.notNull;
  });
  return hasOwnNotNull ? "a partition has a NOT NULL of its own on it" : undefined;
}

function inUsing({ from, to, reads }: Shadow, context: Context): Obstacle {
  const table = tableOf(from);
  const others = [...namesInUsing(from, to, context)].filter((name) => !context.from.column(table, name));
  if (others.includes("*") || others.includes(table.name)) return "its `using` names the whole row";
  if (others.some((name) => context.to.column(table, name))) return "its `using` reads a new column";
  return reads.some((column) => column.generated) ? "its `using` reads a generated column" : undefined;
}

/** Passes over moult's own check for `NOT NULL`, which an interrupted run has left. Converted rows satisfy it. */
const isUnproven = (check: Check): boolean => check.notValid === true && !check.name.startsWith("moult_new_");

function inTable({ from }: Shadow, context: Context): Obstacle {
  const table = tableOf(from);
  if (context.from.table(table)?.inherits || hasInheritanceChildren(table, context.from)) {
    return "the table takes part in inheritance";
  }
  const tables = [...context.from.treeOf(table), ...context.to.treeOf(table)];
  if (tables.some((each) => context.actions.has(attachmentId(each)))) return "the table's partitions change too";
  if (tables.some((each) => isReplicatedWhole(each, context))) {
    return "the table's subscribers would stop at a column that they lack";
  }
  if (tables.some((each) => refusesUpdates(each, context))) return "the table is published with no replica identity";
  const unproven = tables.flatMap((each) => context.from.partsOf(each, "check")).find(isUnproven);
  return unproven && `${context.named(unproven)} is NOT VALID, and could refuse the updates that fill a shadow column`;
}

/** As in `NEW.*`, or `($1).*` in dynamic SQL. */
const EXPANDS_ROW = /(\b(new|old)|\$\d+)\s*\)?\s*\.\s*\*/i;
const EXPANDS_TRANSITION_TABLE = /(select|[.,])\s*\*|\btable\s/i;

function inTrigger(trigger: Trigger, context: Context): Obstacle {
  if (trigger.name.startsWith(SHADOW_TRIGGER_PREFIX)) return undefined;
  if (trigger.forEachRow && trigger.timing === "before" && trigger.name > SHADOW_TRIGGER_PREFIX) {
    return `${context.named(trigger)} would fire after the trigger that fills a shadow column`;
  }
  const { body = "" } = context.from.get("routine", routineId(trigger.function, [])) ?? {};
  const hasTransitionTable = (trigger.newTable ?? trigger.oldTable) !== undefined;
  const expands = EXPANDS_ROW.test(body) || (hasTransitionTable && EXPANDS_TRANSITION_TABLE.test(body));
  return expands ? `${context.named(trigger)} reads all columns with *, and would get a shadow column too` : undefined;
}

/** A stored row would lose the old column's field, and have a null for the new one. */
function inRowTypeUsers(table: QualifiedName, context: Context): Obstacle {
  const ids = context.dependencies.usersOf(typeId(table.schema, table.name));
  const user = ids.flatMap((id) => context.from.objects.get(id) ?? []).find(({ kind }) => HOLDS_VALUES.includes(kind));
  return user && `${context.named(user)} stores whole rows of the table`;
}

function inDependent(user: SchemaObject, context: Context): Obstacle {
  if (user.kind === "grant" && user.observed?.grantor) return "another role than the owner has granted a right on it";
  if (user.kind === "column") return `${context.named(user)} is generated from it`;
  if (!context.to.objects.has(idOf(user))) return undefined;
  if (user.kind === "exclusion") return `${context.named(user)} can only be built under a lock`;
  if (user.kind === "key" && user.deferrable)
    return `${context.named(user)} is deferrable, which an index alone is not`;
  return user.kind === "view" && user.materialized ? `${context.named(user)} has to be filled again` : undefined;
}

function inIdentityUsers({ from }: Shadow, context: Context): Obstacle {
  const ids = from.identity ? context.dependencies.usersOf(relationId(from.schema, from.identity.sequence)) : [];
  const user = ids.flatMap((id) => context.from.objects.get(id) ?? []).find(({ kind }) => kind !== "grant");
  return user && `${context.named(user)} uses its sequence`;
}

export function obstacleTo(shadow: Shadow, context: Context): Obstacle {
  const tables = context.from.treeOf(tableOf(shadow.from));
  const triggers = tables.flatMap((table) => context.from.partsOf(table, "trigger"));
  const users = tables
    .flatMap((table) => context.dependencies.usersOf(sameColumnIn(shadow.from, table)))
    .flatMap((id) => context.from.objects.get(id) ?? []);
  return [
    inColumn(shadow, context),
    inUsing(shadow, context),
    inTable(shadow, context),
    inIdentityUsers(shadow, context),
    ...tables.map((table) => inRowTypeUsers(table, context)),
    ...triggers.map((trigger) => inTrigger(trigger, context)),
    ...users.map((user) => inDependent(user, context)),
  ].find(Boolean);
}
