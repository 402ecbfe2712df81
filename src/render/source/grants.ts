import { grantTargetId } from "../../schema/ids.js";
import type { DefaultPrivileges, GrantTarget, Privilege, SchemaObject } from "../../schema/objects.js";
import { ALL_PRIVILEGES, DEFAULT_PRIVILEGE_TARGETS, stockPrivileges } from "../../schema/privileges.js";
import { type Call, type Code, call, Entries, shortOr } from "./code.js";
import { append, type Inventory } from "./inventory.js";
import { losesOrder } from "./names.js";

type FieldOf = (column: string) => string;
type Held = { role: string; privileges: readonly Privilege[] };

function privilegesCode(privileges: readonly Privilege[], type: GrantTarget["type"], fieldOf?: FieldOf): Code[] {
  const all = ALL_PRIVILEGES[type];
  const whole = privileges.filter(({ column }) => column === undefined);
  const covered = whole.filter(({ name, grantable }) => all.includes(name) && grantable === whole[0]?.grantable);
  const merged = all.length > 1 && covered.length === all.length;
  const listed = merged ? [{ ...covered[0], name: "all" }, ...whole.filter((one) => !covered.includes(one))] : whole;
  const onColumns = new Map<string, Privilege[]>();
  for (const one of privileges) if (one.column !== undefined) append(onColumns, `${one.name} ${one.grantable}`, one);
  return [
    ...listed.map(({ name, grantable }) => shortOr(name, "privilege", { grantable })),
    ...[...onColumns.values()].map((group) => ({
      privilege: group[0]?.name,
      fields: group.map(({ column = "" }) => fieldOf?.(column) ?? column),
      grantable: group[0]?.grantable,
    })),
  ];
}

function rolesCode(held: readonly Held[], type: GrantTarget["type"], fieldOf?: FieldOf): Code | undefined {
  const pairs = held.map(({ role, privileges }): [string, Code] => [role, privilegesCode(privileges, type, fieldOf)]);
  if (pairs.length === 0) return undefined;
  return pairs.some(([role]) => losesOrder(role)) ? pairs : new Entries(pairs);
}

/** The roles whose rights default privileges would change, were the object created now. */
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
  const held: Held[] = inventory.partsOf(grantTargetId(on), "grant");
  const { version, currentUser } = inventory.server;
  const owner = object.observed?.owner ?? currentUser;
  for (const role of rolesWithDefaults(on, inventory)) {
    if (held.some((grant) => grant.role === role)) continue;
    held.push({ role, privileges: stockPrivileges(on, role, { version, owner }) });
  }
  return rolesCode(held, on.type, fieldOf);
}

/** One declaration for each pair of creator and schema. */
export function defaultPrivilegesCode(inventory: Inventory): { label: string; code: Call }[] {
  const groups = new Map<string, DefaultPrivileges[]>();
  for (const one of inventory.all("defaultPrivileges")) append(groups, JSON.stringify([one.creator, one.schema]), one);
  return [...groups.values()].map((group) => {
    const { creator, schema } = group[0] ?? {};
    const targets = Object.entries(DEFAULT_PRIVILEGE_TARGETS).map(([on, type]) => [
      on,
      rolesCode(
        group.filter((one) => one.on === on),
        type,
      ),
    ]);
    const code = call("defaultPrivileges", [], { creator, schema, ...Object.fromEntries(targets) });
    return { label: `${creator ?? ""} ${schema ?? ""} default privileges`, code };
  });
}
