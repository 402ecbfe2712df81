/*
 * PostgreSQL gives a recreated object to the current role, and applies that role's default privileges to it. The
 * statements in this file restore the owner and undo those privileges.
 */

import { counterpart } from "../../kinds/grants/privileges.js";
import { ruleFor } from "../../kinds/rules.js";
import { grantTargetId, idOf, nameInId, topLevelIdOf } from "../../schema/ids.js";
import type { DefaultPrivileges, Grant, GrantTarget, SchemaObject, Table } from "../../schema/objects.js";
import { builtInPrivileges, DEFAULT_PRIVILEGE_TARGETS } from "../../schema/privileges.js";
import { quoteName, quoteRole } from "../../schema/quote.js";
import type { Context } from "../context.js";
import { tableId } from "../lookup.js";
import type { Statement } from "../statements/statement.js";

/** For a new partition in a tree whose rows the plan moves: the root table through which those rows are read now. */
function formerRoot(object: SchemaObject, context: Context): Table | undefined {
  if (object.kind !== "table" || context.copiedOut.size === 0 || context.from.table(object)) return undefined;
  const root = context.from.table(context.to.rootOf(object));
  const movesRows = root && context.from.treeOf(root).some((table) => context.copiedOut.has(tableId(table)));
  return movesRows ? root : undefined;
}

/** The owner to give a created object, if that is not the current role. */
export function keptOwner(object: SchemaObject, context: Context): string | undefined {
  // PostgreSQL wants a column's sequence to have the owner of its table.
  const isSequenceOfColumn = object.kind === "column" || (object.kind === "sequence" && object.ownedBy);
  const table = isSequenceOfColumn && context.to.get("table", topLevelIdOf(object));
  if (table) return keptOwner(table, context);
  const root = formerRoot(object, context);
  const former = root && context.isRemoved(idOf(root)) ? root : context.from.objects.get(idOf(object));
  // An object that a rollback recreates has its former owner in `observed`. That role may no longer exist.
  const owner = (former ?? object).observed?.owner;
  return owner !== undefined && context.facts.roles?.has(owner) ? owner : undefined;
}

export function ownerStatements(object: SchemaObject, context: Context): Statement[] {
  const hasOwnOwner = object.kind !== "column" && object.kind !== "index";
  const owner = hasOwnOwner && keptOwner(object, context);
  const address = owner && ruleFor(object).address?.(object);
  return address ? [{ sql: `ALTER ${address} OWNER TO ${quoteName(owner)}` }] : [];
}

/**
 * Whether these default privileges would give more access through a partition than the role has through `root`. A query
 * on a partition is subject to neither the parent's grants nor its policies.
 */
function opensMoreThan(root: Table, defaults: DefaultPrivileges, context: Context): boolean {
  const held = context.to.partsOf(root, "grant").find(({ role }) => role === defaults.role)?.privileges ?? [];
  return root.rowSecurity === true || defaults.privileges.some((privilege) => !counterpart(privilege, held));
}

/** The default privileges that PostgreSQL applies to this created object, and that the plan must undo. */
function unwantedDefaults(object: SchemaObject, on: GrantTarget, context: Context): DefaultPrivileges[] {
  const { currentUser } = context.facts;
  const applying = context.defaultPrivileges.filter(
    (each) =>
      (each.creator ?? currentUser) === currentUser &&
      DEFAULT_PRIVILEGE_TARGETS[each.on] === on.type &&
      (each.schema === undefined || ("schema" in on && each.schema === on.schema)),
  );
  if (context.sides.restores || object.hints?.bridges || context.from.provides(grantTargetId(on))) return applying;
  const root = formerRoot(object, context);
  return root ? applying.filter((defaults) => opensMoreThan(root, defaults, context)) : [];
}

/** Resets a role to its built-in privileges. Those are either all privileges or none, so `ALL` is enough. */
function builtInGrantSql({ on, role, privileges }: Grant): string {
  const target = `${on.type.toUpperCase()} ${nameInId(grantTargetId(on))}`;
  const name = quoteRole(role);
  return privileges.length > 0 ? `GRANT ALL ON ${target} TO ${name}` : `REVOKE ALL ON ${target} FROM ${name}`;
}

/**
 * Undoes the grants that default privileges made on a created object. These statements run after `ownerStatements`, and
 * before the object's own grants.
 */
export function undoDefaultGrants(object: SchemaObject, context: Context): Statement[] {
  const on = context.defaultPrivileges.length > 0 ? ruleFor(object).grantTarget?.(object) : undefined;
  if (!on) return [];
  const { currentUser, version } = context.facts;
  const owner = keptOwner(object, context) ?? currentUser;
  // `OWNER TO` has moved the creator's privileges to the owner. A default grant to the owner adds nothing.
  const roles = unwantedDefaults(object, on, context).flatMap(({ role }) => {
    if (role === currentUser) return owner ?? role;
    return role === owner ? [] : role;
  });
  return [...new Set(roles)].flatMap((role) => {
    const grant: Grant = { kind: "grant", on, role, privileges: builtInPrivileges(on, role, { version, owner }) };
    return context.to.objects.has(idOf(grant)) ? [] : [{ sql: builtInGrantSql(grant) }];
  });
}
