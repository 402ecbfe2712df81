import { grantTargetId, idOf, nameInId } from "../../schema/ids.js";
import type { DefaultPrivileges, Grant, GrantTarget, Privilege } from "../../schema/objects.js";
import { DEFAULT_PRIVILEGE_TARGETS, stockPrivileges } from "../../schema/privileges.js";
import { quoteName, quoteRole } from "../../schema/quote.js";
import { accessHazard, reachesExistingData } from "../access.js";
import type { Context } from "../context.js";
import type { Statement } from "../statement.js";
import { type Rule, words } from "./rule.js";

const privilegeText = ({ name, column }: Privilege): string =>
  words(name.toUpperCase(), column !== undefined && `(${quoteName(column)})`);

const privilegeList = (list: readonly Privilege[]): string => list.map(privilegeText).join(", ");

const counterpart = (privilege: Privilege, list: readonly Privilege[]): Privilege | undefined =>
  list.find(({ name, column }) => name === privilege.name && column === privilege.column);

type Clause = [verb: string, list: readonly Privilege[], end: string];

/** The `GRANT` and `REVOKE` statements from one list to another. */
function privilegeChanges(from: readonly Privilege[], to: readonly Privilege[], on: string, role: string): string[] {
  const revoked = from.filter((held) => !counterpart(held, to));
  const demoted = from.filter((held) => held.grantable && counterpart(held, to) && !counterpart(held, to)?.grantable);
  // Revoking on a table revokes the same on each of its columns.
  const goesAlong = (wanted: Privilege): boolean =>
    wanted.column !== undefined && [...revoked, ...demoted].some((held) => !held.column && held.name === wanted.name);
  const granted = to.filter((wanted) => {
    const held = counterpart(wanted, from);
    return !held || (wanted.grantable && !held.grantable) || goesAlong(wanted);
  });
  const revokes: Clause[] = [
    ["REVOKE", revoked, `FROM ${quoteRole(role)}`],
    ["REVOKE GRANT OPTION FOR", demoted, `FROM ${quoteRole(role)}`],
  ];
  const grants: Clause[] = [
    ["GRANT", granted.filter((each) => !each.grantable), `TO ${quoteRole(role)}`],
    ["GRANT", granted.filter((each) => each.grantable), `TO ${quoteRole(role)} WITH GRANT OPTION`],
  ];
  // A role that is left with nothing for a moment would move to the end of the access list, and so of a dump.
  const grantsFirst = revoked.length === from.length && !granted.some(goesAlong);
  const statements = grantsFirst ? [...grants, ...revokes] : [...revokes, ...grants];
  return statements.flatMap(([verb, list, end]) =>
    list.length > 0 ? [`${verb} ${privilegeList(list)} ON ${on} ${end}`] : [],
  );
}

const targetText = (target: GrantTarget): string => `${target.type.toUpperCase()} ${nameInId(grantTargetId(target))}`;

function describe({ privileges }: Grant | DefaultPrivileges): string {
  const texts = privileges.map((each) => words(privilegeText(each), each.grantable && "WITH GRANT OPTION"));
  return texts.join(", ") || "nothing";
}

function stockOf(grant: Grant, context: Context): Privilege[] {
  const target = context.from.objects.get(grantTargetId(grant.on));
  const owner = grant.observed?.owner ?? target?.observed?.owner ?? context.facts.currentUser;
  return stockPrivileges(grant.on, grant.role, { version: context.facts.version, owner });
}

function change(grant: Grant, from: readonly Privilege[], to: readonly Privilege[], context: Context): Statement[] {
  const target = grantTargetId(grant.on);
  const held = context.from.get("grant", idOf(grant))?.privileges ?? stockOf(grant, context);
  const wanted = context.to.get("grant", idOf(grant))?.privileges ?? stockOf(grant, context);
  const gained = wanted.filter((each) => {
    const had = counterpart(each, held) ?? counterpart({ name: each.name }, held);
    return !had || (each.grantable && !had.grantable);
  });
  const opens = gained.length > 0 && grant.on.type !== "type" && reachesExistingData(target, context);
  const message = `${quoteRole(grant.role)} gains ${privilegeList(gained)} on ${nameInId(target)}.`;
  return privilegeChanges(from, to, targetText(grant.on), grant.role).map((sql) => ({
    sql,
    hazards: opens && sql.startsWith("GRANT") ? [accessHazard(target, message)] : [],
  }));
}

/** Default privileges may have given the role something on an object that the plan creates. */
function startsWithDefaults(grant: Grant, context: Context): boolean {
  if (context.from.provides(grantTargetId(grant.on)) && !context.isAdded(grantTargetId(grant.on))) return false;
  return context.defaultPrivileges.some((each) => each.role === grant.role);
}

function createGrant(object: Grant, context: Context): Statement[] {
  if (!startsWithDefaults(object, context)) return change(object, stockOf(object, context), object.privileges, context);
  const revoke = { sql: `REVOKE ALL ON ${targetText(object.on)} FROM ${quoteRole(object.role)}` };
  return [revoke, ...change(object, [], object.privileges, context)];
}

/** The grants on the same object that stand before and after this one. An access list, and so a dump, has an order. */
function neighbours(object: Grant, context: Context): { earlier: Grant[]; later: Grant[] } {
  const all = context.to
    .partsById(grantTargetId(object.on), "grant")
    .filter((each) => context.sides.isManaged(idOf(each)));
  const place = all.indexOf(object);
  return place < 0 ? { earlier: [], later: [] } : { earlier: all.slice(0, place), later: all.slice(place + 1) };
}

export const grant: Rule<Grant> = {
  label: () => "grant",
  describe,
  create(object, context) {
    const prefers = neighbours(object, context).earlier.map(idOf);
    return createGrant(object, context).map((statement) => ({ ...statement, prefers }));
  },
  /** A role that may have passed a privilege on cannot lose it, even for a moment. */
  displaces(object, context) {
    const mayMove = (each: Grant): boolean =>
      stockOf(each, context).length === 0 &&
      context.from.get("grant", idOf(each))?.privileges.every((held) => !held.grantable) === true;
    return neighbours(object, context).later.filter(mayMove).map(idOf);
  },
  drop: (object, context) => change(object, object.privileges, stockOf(object, context), context),
  canAlter: () => true,
  alter: (from, to, context) => change(to, from.privileges, to.privileges, context),
  survivesRetype: () => true,
};

/** Those for one schema only add to those for the whole database. */
function stockDefaults(object: DefaultPrivileges, { facts }: Context): Privilege[] {
  const server = { version: facts.version, owner: object.creator ?? facts.currentUser };
  return object.schema === undefined
    ? stockPrivileges({ type: DEFAULT_PRIVILEGE_TARGETS[object.on] }, object.role, server)
    : [];
}

/** They come first, so that they hold for all that the same plan creates. */
function changeDefaults(object: DefaultPrivileges, from: readonly Privilege[], to: readonly Privilege[]): Statement[] {
  const head = words(
    "ALTER DEFAULT PRIVILEGES",
    object.creator && `FOR ROLE ${quoteName(object.creator)}`,
    object.schema !== undefined && `IN SCHEMA ${quoteName(object.schema || "public")}`,
  );
  const changes = privilegeChanges(from, to, object.on.toUpperCase(), object.role);
  return changes.map((sql) => ({ sql: `${head} ${sql}`, priority: "first" }));
}

export const defaultPrivileges: Rule<DefaultPrivileges> = {
  label: () => "default privileges",
  describe,
  create: (object, context) => changeDefaults(object, stockDefaults(object, context), object.privileges),
  drop: (object, context) => changeDefaults(object, object.privileges, stockDefaults(object, context)),
  canAlter: () => true,
  alter: (from, to) => changeDefaults(to, from.privileges, to.privileges),
};
