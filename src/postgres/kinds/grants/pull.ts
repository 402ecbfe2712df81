import { addTo } from "../../../core/lists.js";
import { type Code, Entries, shortOr } from "../../../model/source/code.js";
import { losesOrder } from "../../../model/source/names.js";
import type { FieldOf } from "../../pull/draft.js";
import type { Inventory } from "../../pull/inventory.js";
import type { Writer } from "../../pull/writer.js";
import { grantTargetId } from "../../schema/ids.js";
import type { DefaultPrivileges, GrantTarget, Privilege, SchemaObject } from "../../schema/objects.js";
import { ALL_PRIVILEGES, builtInPrivileges, DEFAULT_PRIVILEGE_TARGETS } from "../../schema/privileges.js";

type Held = { role: string; privileges: readonly Privilege[] };

/** The privileges on the whole object, with `all` in place of those that it stands for. */
function wholePrivilegesCode(privileges: readonly Privilege[], type: GrantTarget["type"]): Code[] {
  const all = ALL_PRIVILEGES[type];
  const whole = privileges.filter(({ column }) => column === undefined);
  const covered = whole.filter(({ name, grantable }) => all.includes(name) && grantable === whole[0]?.grantable);
  const hasAll = all.length > 1 && covered.length === all.length;
  const listed = hasAll ? [{ ...covered[0], name: "all" }, ...whole.filter((one) => !covered.includes(one))] : whole;
  return listed.map(({ name, grantable }) => shortOr(name, "privilege", { grantable }));
}

/** Each privilege once, with all the fields that it is on. */
function columnPrivilegesCode(privileges: readonly Privilege[], fieldOf?: FieldOf): Code[] {
  const groups = new Map<string, Privilege[]>();
  for (const one of privileges) if (one.column !== undefined) addTo(groups, `${one.name} ${one.grantable}`, one);
  return [...groups.values()].map((group) => ({
    privilege: group[0]?.name,
    fields: group.map(({ column = "" }) => fieldOf?.(column) ?? column),
    grantable: group[0]?.grantable,
  }));
}

export function rolesCode(held: readonly Held[], type: GrantTarget["type"], fieldOf?: FieldOf): Code | undefined {
  const pairs = held.map(({ role, privileges }): [string, Code] => [
    role,
    [...wholePrivilegesCode(privileges, type), ...columnPrivilegesCode(privileges, fieldOf)],
  ]);
  if (pairs.length === 0) return undefined;
  return pairs.some(([role]) => losesOrder(role)) ? pairs : new Entries(pairs);
}

/** The roles that default privileges would apply to if the object were created now. */
function rolesWithDefaults(on: GrantTarget, inventory: Inventory): string[] {
  if (on.type === "schema" && on.name === "public") return [];
  const applies = (defaults: DefaultPrivileges): boolean =>
    defaults.creator === undefined &&
    DEFAULT_PRIVILEGE_TARGETS[defaults.on] === on.type &&
    (defaults.schema === undefined || ("schema" in on && defaults.schema === on.schema));
  return inventory
    .all("defaultPrivileges")
    .filter(applies)
    .map(({ role }) => role);
}

export function grantsCode(
  on: GrantTarget,
  object: SchemaObject,
  inventory: Inventory,
  fieldOf?: FieldOf,
): Code | undefined {
  const held: Held[] = inventory.partsById(grantTargetId(on), "grant");
  const { version, currentUser } = inventory.server;
  const owner = object.observed?.owner ?? currentUser;
  for (const role of rolesWithDefaults(on, inventory)) {
    if (held.some((grant) => grant.role === role)) continue;
    held.push({ role, privileges: builtInPrivileges(on, role, { version, owner }) });
  }
  return rolesCode(held, on.type, fieldOf);
}

export const grant: Writer = {
  // `grantsCode` writes out a role's built-in privileges where default privileges would change them.
  harmless: ["implied"],
};
