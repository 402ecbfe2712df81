import type { Context } from "../../plan/context.js";
import { words } from "../../plan/statements/sql.js";
import type { Statement } from "../../plan/statements/statement.js";
import type { DefaultPrivileges, Privilege } from "../../schema/objects.js";
import { builtInPrivileges, DEFAULT_PRIVILEGE_TARGETS } from "../../schema/privileges.js";
import { quoteName, quoteText } from "../../schema/quote.js";
import { describePrivileges, privilegeChanges } from "../grants/privileges.js";
import type { Rule } from "../rule.js";

/**
 * The privileges before any `ALTER DEFAULT PRIVILEGES`. A schema has none, since per-schema default privileges only add
 * to the global ones.
 */
function builtInDefaults(object: DefaultPrivileges, { facts }: Context): Privilege[] {
  const server = { version: facts.version, owner: object.creator ?? facts.currentUser };
  return object.schema === undefined
    ? builtInPrivileges({ type: DEFAULT_PRIVILEGE_TARGETS[object.on] }, object.role, server)
    : [];
}

/** `ALTER DEFAULT PRIVILEGES` runs first, so that it applies to every object that the same plan creates. */
function changeDefaults(object: DefaultPrivileges, from: readonly Privilege[], to: readonly Privilege[]): Statement[] {
  const head = words(
    "ALTER DEFAULT PRIVILEGES",
    object.creator && `FOR ROLE ${quoteName(object.creator)}`,
    object.schema !== undefined && `IN SCHEMA ${quoteName(object.schema || "public")}`,
  );
  const changes = privilegeChanges(from, to, object.on.toUpperCase(), object.role);
  return changes.map(({ sql }) => ({ sql: `${head} ${sql}`, priority: "first" }));
}

export const defaultPrivileges: Rule<DefaultPrivileges> = {
  label: () => "default privileges",
  describe: describePrivileges,
  create: (object, context) => changeDefaults(object, builtInDefaults(object, context), object.privileges),
  drop: (object, context) => changeDefaults(object, object.privileges, builtInDefaults(object, context)),
  canAlter: () => true,
  alter: (from, to) => changeDefaults(to, from.privileges, to.privileges),
  precedesExtensions: true,
  features: [
    { name: "MAINTAIN", since: 17, isUsed: ({ privileges }) => privileges.some(({ name }) => name === "maintain") },
  ],
  roles: (object) => [object.role, object.creator],
  rightsToChange({ creator }) {
    if (creator === undefined) return [];
    return [{ what: `membership in ${quoteName(creator)}`, condition: `pg_has_role(${quoteText(creator)}, 'MEMBER')` }];
  },
  allowsDrop: () => true,
  afterwards: (object, removal) => (removal.dependenciesOf(object).length > 0 ? undefined : object),
};
