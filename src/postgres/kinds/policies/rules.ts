import { differences } from "../../../core/compare.js";
import { accessHazard } from "../../plan/access/access.js";
import { parentOwnership, withTrial } from "../../plan/access/right.js";
import type { Context } from "../../plan/context.js";
import { selecting } from "../../plan/dependencies/parsable.js";
import { tableOf } from "../../plan/lookup.js";
import { words } from "../../plan/statements/sql.js";
import type { Statement } from "../../plan/statements/statement.js";
import { idOf } from "../../schema/ids.js";
import type { Policy } from "../../schema/objects.js";
import { quoteName, quoteRole, tableName } from "../../schema/quote.js";
import type { Rule } from "../rule.js";

const address = (policy: Policy): string => `POLICY ${quoteName(policy.name)} ON ${tableName(policy)}`;

function clauses({ roles = ["public"], using, check }: Policy): string {
  return words(`TO ${roles.map(quoteRole).join(", ")}`, using && `USING (${using})`, check && `WITH CHECK (${check})`);
}

function definition(policy: Policy): string {
  return words(
    policy.restrictive && "AS RESTRICTIVE",
    policy.command && `FOR ${policy.command.toUpperCase()}`,
    clauses(policy),
  );
}

/**
 * moult cannot tell whether a new expression allows more rows. So where row security is enabled, any change that might
 * allow more is a hazard.
 */
function statement(sql: string, policy: Policy, { mayOpen }: { mayOpen: boolean }, context: Context): Statement[] {
  const table = tableOf(policy);
  const isGuarded = context.from.table(table)?.rowSecurity && context.actions.get(idOf(policy)) !== "rebuild";
  const message = `The change of policy ${quoteName(policy.name)} may open rows of ${tableName(policy)} to more roles.`;
  const hazards = isGuarded && mayOpen ? [accessHazard(idOf(policy), message)] : [];
  return [{ sql, lock: { table, mode: "ACCESS EXCLUSIVE" }, hazards }];
}

export const policy: Rule<Policy> = {
  label: () => "policy",
  describe: definition,
  address,
  create: (object, context) =>
    statement(`CREATE ${address(object)} ${definition(object)}`, object, { mayOpen: !object.restrictive }, context),
  drop: (object, context) =>
    statement(`DROP ${address(object)}`, object, { mayOpen: object.restrictive === true }, context),
  /** `ALTER POLICY` cannot remove a `USING` or `WITH CHECK` clause, or change `FOR` or `AS RESTRICTIVE`. */
  canAlter: (changed, from, to) =>
    !changed.includes("command") &&
    !changed.includes("restrictive") &&
    !(from.using && !to.using) &&
    !(from.check && !to.check),
  alter(from, to, context) {
    const changed = differences(from, to).filter((attribute) => attribute !== "comment");
    if (changed.length === 0) return [];
    const losesRoles = to.roles?.every((role) => !from.roles || from.roles.includes(role));
    const onlyNarrows = changed.join() === "roles" && losesRoles && !to.restrictive;
    return statement(`ALTER ${address(to)} ${clauses(to)}`, to, { mayOpen: !onlyNarrows }, context);
  },
  parsableSql: (object) => selecting(object.using, object.check),
  needsParser: () => true,
  roles: (object) => object.roles ?? [],
  rightsToChange: (object, context, operation) => withTrial(parentOwnership(object, context), operation),
};
