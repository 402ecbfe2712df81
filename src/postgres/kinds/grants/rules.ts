import { isEqual } from "../../../core/compare.js";
import { accessHazard, reachesExistingData } from "../../plan/access/access.js";
import { hasPrivilege, type Right } from "../../plan/access/right.js";
import type { Context } from "../../plan/context.js";
import { type Lookup, occupiedNames } from "../../plan/lookup.js";
import type { NewNames } from "../../plan/renames/new-names.js";
import type { Statement } from "../../plan/statements/statement.js";
import { grantTargetId, idOf, nameInId } from "../../schema/ids.js";
import type { Grant, GrantTarget, Privilege } from "../../schema/objects.js";
import { builtInPrivileges, samePrivileges, sortPrivileges } from "../../schema/privileges.js";
import { quoteRole } from "../../schema/quote.js";
import type { Rule } from "../rule.js";
import { counterpart, describePrivileges, privilegeChanges, privilegeList } from "./privileges.js";
import { remainingGrant } from "./unmanaged.js";

const targetText = (target: GrantTarget): string => `${target.type.toUpperCase()} ${nameInId(grantTargetId(target))}`;

export function builtInPrivilegesOf(grant: Grant, context: Context): Privilege[] {
  const target = context.from.objects.get(grantTargetId(grant.on));
  const owner = grant.observed?.owner ?? target?.observed?.owner ?? context.facts.currentUser;
  return builtInPrivileges(grant.on, grant.role, { version: context.facts.version, owner });
}

/**
 * The built-in privileges that a role returns to. With no database, assume PostgreSQL 15 or later, so that the plan
 * never grants `CREATE` on the schema `public` to `PUBLIC`. Only PostgreSQL 14 has that as a default.
 */
function privilegesAfterDrop(grant: Grant, context: Context): Privilege[] {
  if (!context.facts.offline) return builtInPrivilegesOf(grant, context);
  return builtInPrivileges(grant.on, grant.role, { version: 150000, owner: grant.observed?.owner });
}

/** The privileges that the role gains or loses on the object, or whose grant option changes. */
export function changedPrivileges(grant: Grant, context: Context): Privilege[] {
  const on = (side: Lookup): Privilege[] =>
    side.get("grant", idOf(grant))?.privileges ?? builtInPrivilegesOf(grant, context);
  const [held, wanted] = [on(context.from), on(context.to)];
  const lost = held.filter((each) => !counterpart(each, wanted));
  return [...lost, ...wanted.filter((each) => !isEqual(each, counterpart(each, held)))];
}

function change(grant: Grant, from: readonly Privilege[], to: readonly Privilege[], context: Context): Statement[] {
  const target = grantTargetId(grant.on);
  const held = context.from.get("grant", idOf(grant))?.privileges ?? builtInPrivilegesOf(grant, context);
  const wanted = context.to.get("grant", idOf(grant))?.privileges ?? builtInPrivilegesOf(grant, context);
  const gained = wanted.filter((each) => {
    const had = counterpart(each, held) ?? counterpart({ name: each.name }, held);
    return !had || (each.grantable && !had.grantable);
  });
  // The view under a renamed table's old name gives no role more than the table does.
  const mayOpen = grant.on.type !== "type" && !grant.hints?.bridges;
  const opens = gained.length > 0 && mayOpen && reachesExistingData(target, context);
  const message = `${quoteRole(grant.role)} gains ${privilegeList(gained)} on ${nameInId(target)}.`;
  return privilegeChanges(from, to, targetText(grant.on), grant.role).map(({ sql, isGrant }) => ({
    sql,
    hazards: opens && isGrant ? [accessHazard(target, message)] : [],
  }));
}

/** Whether the plan creates or recreates the object. An identity's sequence is recreated with its column. */
export function isCreated(id: string, context: Context): boolean {
  if (!context.from.provides(id) || context.isAdded(id) || context.isRemoved(id)) return true;
  if (context.from.objects.has(id)) return false;
  return [...context.from.objects.values()].some(
    (object) => object.kind === "column" && context.isRemoved(idOf(object)) && occupiedNames(object).includes(id),
  );
}

/** Whether default privileges may give the role privileges on the object when the plan creates it. */
function startsWithDefaults(grant: Grant, context: Context): boolean {
  if (!isCreated(grantTargetId(grant.on), context)) return false;
  return context.defaultPrivileges.some((each) => each.role === grant.role);
}

function createGrant(object: Grant, context: Context): Statement[] {
  if (!startsWithDefaults(object, context))
    return change(object, builtInPrivilegesOf(object, context), object.privileges, context);
  const revoke = { sql: `REVOKE ALL ON ${targetText(object.on)} FROM ${quoteRole(object.role)}` };
  return [revoke, ...change(object, [], object.privileges, context)];
}

/** The managed grants on the same object before and after this grant. An ACL has an order, which `pg_dump` shows. */
function neighbours(object: Grant, context: Context): { earlier: Grant[]; later: Grant[] } {
  const all = context.to
    .partsById(grantTargetId(object.on), "grant")
    .filter((each) => context.sides.isManaged(idOf(each)));
  const place = all.indexOf(object);
  return place < 0 ? { earlier: [], later: [] } : { earlier: all.slice(0, place), later: all.slice(place + 1) };
}

function followRenames({ on, privileges }: Grant, names: NewNames): Partial<Grant> {
  switch (on.type) {
    case "routine":
      return { on: { ...on, argumentTypes: on.argumentTypes.map((type) => names.type(type)) } };
    case "type":
      return { on: { ...on, ...names.userType(on) } };
    case "sequence":
      return { on: { ...on, ...names.relation(on) } };
    case "table":
      return { on: { ...on, ...names.relation(on) }, privileges: sortPrivileges(names.columnsIn(on, privileges)) };
    default:
      return {};
  }
}

function grantRights(grant: Grant, context: Context): Right[] {
  const target = grantTargetId(grant.on);
  if (isCreated(target, context)) return [];
  return changedPrivileges(grant, context).map((each) =>
    hasPrivilege({ ...each, grantable: true }, grant.on.type, target, context),
  );
}

export const grant: Rule<Grant> = {
  label: () => "grant",
  describe: describePrivileges,
  create(object, context) {
    const weaklyDependsOn = neighbours(object, context).earlier.map(idOf);
    return createGrant(object, context).map((statement) => ({ ...statement, weaklyDependsOn }));
  },
  /**
   * The later grants are revoked and granted again, to keep the ACL in order. A role with a grant option is skipped: it
   * may have granted the privilege to others, and then `REVOKE` fails.
   */
  displaces(object, context) {
    const mayMove = (each: Grant): boolean =>
      builtInPrivilegesOf(each, context).length === 0 &&
      context.from.get("grant", idOf(each))?.privileges.every((held) => !held.grantable) === true;
    return neighbours(object, context).later.filter(mayMove).map(idOf);
  },
  drop: (object, context) => change(object, object.privileges, privilegesAfterDrop(object, context), context),
  canAlter: () => true,
  alter: (from, to, context) => change(to, from.privileges, to.privileges, context),
  survivesRetype: () => true,
  relation: ({ on }) => (on.type === "table" ? on : undefined),
  columns: ({ privileges }) => privileges.map((privilege) => privilege.column),
  followRenames,
  features: [
    { name: "MAINTAIN", since: 17, isUsed: ({ privileges }) => privileges.some(({ name }) => name === "maintain") },
  ],
  roles: (object) => [object.role],
  rightsToChange: grantRights,
  /** The catalog query returns only the grants that differ from PostgreSQL's built-in privileges. */
  isImplicit({ on, role, privileges }, { live, server, isRecorded }) {
    const target = live.objects.get(grantTargetId(on));
    const owner = target?.observed?.owner ?? server.currentUser;
    const builtIn = builtInPrivileges(on, role, { version: server.version, owner });
    return (target !== undefined || isRecorded) && samePrivileges(builtIn, privileges);
  },
  isUnlisted: true,
  // An unmanaged grant never blocks a drop. `remainingGrant` works out what is left of it once all drops are known.
  isDroppedAutomatically: () => false,
  allowsDrop: () => true,
  afterwards: remainingGrant,
};
