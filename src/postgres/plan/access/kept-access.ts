/* An object that is dropped and created again would belong to the current role, and take its default privileges. */

import { counterpart } from "../../kinds/grants/privileges.js";
import { ruleFor } from "../../kinds/rules.js";
import { grantTargetId, idOf, nameInId, topLevelIdOf } from "../../schema/ids.js";
import type { DefaultPrivileges, Grant, GrantTarget, SchemaObject, Table } from "../../schema/objects.js";
import { builtInPrivileges, DEFAULT_PRIVILEGE_TARGETS } from "../../schema/privileges.js";
import { quoteName, quoteRole } from "../../schema/quote.js";
import type { Context } from "../context.js";
import { tableId } from "../lookup.js";
import type { Statement } from "../statements/statement.js";

/** For a new partition that gets rows which are there before the plan: the table that they are read through now. */
function formerRoot(object: SchemaObject, context: Context): Table | undefined {
  if (object.kind !== "table" || context.copiedOut.size === 0 || context.from.table(object)) return undefined;
  const root = context.from.table(context.to.rootOf(object));
  const movesRows = root && context.from.treeOf(root).some((table) => context.copiedOut.has(tableId(table)));
  return movesRows ? root : undefined;
}

/** The owner that a created object is to have, where that is not the current role. */
export function keptOwner(object: SchemaObject, context: Context): string | undefined {
  // PostgreSQL wants a column's sequence to have the owner of its table.
  const isSequenceOfColumn = object.kind === "column" || (object.kind === "sequence" && object.ownedBy);
  const table = isSequenceOfColumn && context.to.get("table", topLevelIdOf(object));
  if (table) return keptOwner(table, context);
  const root = formerRoot(object, context);
  const former = root && context.isRemoved(idOf(root)) ? root : context.from.objects.get(idOf(object));
  // What a rollback brings back names the owner that it had, who may be gone by now.
  const owner = (former ?? object).observed?.owner;
  return owner !== undefined && context.facts.roles?.has(owner) ? owner : undefined;
}

export function ownerStatements(object: SchemaObject, context: Context): Statement[] {
  const hasOwnOwner = object.kind !== "column" && object.kind !== "index";
  const owner = hasOwnOwner && keptOwner(object, context);
  const address = owner && ruleFor(object).address?.(object);
  return address ? [{ sql: `ALTER ${address} OWNER TO ${quoteName(owner)}` }] : [];
}

/** A partition has neither its parent's grants nor its policies, so a grant on it may open more than the parent's. */
function opensMoreThan(root: Table, defaults: DefaultPrivileges, context: Context): boolean {
  const held = context.to.partsOf(root, "grant").find(({ role }) => role === defaults.role)?.privileges ?? [];
  return root.rowSecurity === true || defaults.privileges.some((privilege) => !counterpart(privilege, held));
}

/** The default privileges that the object is not to have. */
function unwantedDefaults(object: SchemaObject, on: GrantTarget, context: Context): DefaultPrivileges[] {
  const { currentUser } = context.facts;
  const applying = context.defaultPrivileges.filter(
    (each) =>
      (each.creator ?? currentUser) === currentUser &&
      DEFAULT_PRIVILEGE_TARGETS[each.on] === on.type &&
      (each.schema === undefined || ("schema" in on && each.schema === on.schema)),
  );
  if (context.sides.restores || context.from.provides(grantTargetId(on))) return applying;
  const root = formerRoot(object, context);
  return root ? applying.filter((defaults) => opensMoreThan(root, defaults, context)) : [];
}

/** What PostgreSQL gives a role by itself is either nothing or everything. */
function builtInGrantSql({ on, role, privileges }: Grant): string {
  const target = `${on.type.toUpperCase()} ${nameInId(grantTargetId(on))}`;
  const name = quoteRole(role);
  return privileges.length > 0 ? `GRANT ALL ON ${target} TO ${name}` : `REVOKE ALL ON ${target} FROM ${name}`;
}

/** Takes back what default privileges gave. It follows `ownerStatements`, and the object's own grants follow it. */
export function undoDefaultGrants(object: SchemaObject, context: Context): Statement[] {
  const on = context.defaultPrivileges.length > 0 ? ruleFor(object).grantTarget?.(object) : undefined;
  if (!on) return [];
  const { currentUser, version } = context.facts;
  const owner = keptOwner(object, context) ?? currentUser;
  // The creator's entry has passed to the owner, who gains nothing by an entry of its own.
  const roles = unwantedDefaults(object, on, context).flatMap(({ role }) => {
    if (role === currentUser) return owner ?? role;
    return role === owner ? [] : role;
  });
  return [...new Set(roles)].flatMap((role) => {
    const grant: Grant = { kind: "grant", on, role, privileges: builtInPrivileges(on, role, { version, owner }) };
    return context.to.objects.has(idOf(grant)) ? [] : [{ sql: builtInGrantSql(grant) }];
  });
}
