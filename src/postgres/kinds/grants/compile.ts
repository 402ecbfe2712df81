import {
  checkOptions,
  checkValue,
  either,
  flag,
  identifier,
  list,
  type Rules,
  record,
  text,
} from "../../../model/options/rules.js";
import type { Grants, PrivilegeOptions, Privileges } from "../../../model/options/table-options.js";
import { unknownName, within } from "../../../model/problems.js";
import { object, part } from "../../compile/normal-form.js";
import { refuse, refuseRepeats } from "../../compile/refusals.js";
import type { Grant, GrantTarget, Privilege } from "../../schema/objects.js";
import { ALL_PRIVILEGES, sortPrivileges } from "../../schema/privileges.js";

const PRIVILEGE: Rules<PrivilegeOptions> = { privilege: text, fields: list(text), grantable: flag };
const ON_COLUMNS = ["insert", "references", "select", "update"];

type ColumnOf = (field: string) => string;

function expand(given: Privileges[number], type: GrantTarget["type"], columnOf?: ColumnOf): Privilege[] {
  const options = typeof given === "string" ? { privilege: given } : given;
  checkOptions(options, PRIVILEGE, ["privilege"]);
  const { privilege, fields, grantable } = options;
  refuse(fields && !columnOf, "only a table or a view has grants on fields", "Remove `fields`.");
  const all = fields ? ON_COLUMNS : ALL_PRIVILEGES[type];
  const known = ["all", ...all, ...(type === "table" && !fields ? ["maintain"] : [])];
  if (!known.includes(privilege)) throw unknownName("privilege", privilege, known);
  const columns = fields && columnOf ? fields.map(columnOf) : [undefined];
  const names = privilege === "all" ? all : [privilege];
  return names.flatMap((name) => columns.map((column) => part<Privilege>({ name, column, grantable })));
}

export function byRole(
  given: Grants | undefined,
  type: GrantTarget["type"],
  columnOf?: ColumnOf,
): Pick<Grant, "role" | "privileges">[] {
  if (given === undefined) return [];
  const entries: (readonly [string, Privileges])[] = Array.isArray(given) ? given : Object.entries(given);
  const roles = entries.map(([role, privileges]) =>
    within(`grants to "${role}"`, () => {
      checkValue("the role", role, identifier);
      checkValue("the privileges", privileges, list(either(text, record)));
      const merged = new Map<string, Privilege>();
      for (const privilege of privileges.flatMap((one) => expand(one, type, columnOf))) {
        const key = `${privilege.name} ${privilege.column ?? ""}`;
        if (!merged.get(key)?.grantable) merged.set(key, privilege);
      }
      return { role, privileges: sortPrivileges([...merged.values()]) };
    }),
  );
  refuseRepeats(
    "role",
    roles.map(({ role }) => role),
  );
  return roles;
}

export function compileGrants(given: Grants | undefined, on: GrantTarget, columnOf?: ColumnOf): Grant[] {
  return byRole(given, on.type, columnOf).map((entry) => object("grant", { on, ...entry }));
}
