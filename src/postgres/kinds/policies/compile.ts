import { listOf } from "../../../model/declaration.js";
import {
  checkOptions,
  flag,
  fragment,
  identifier,
  oneOf,
  oneOrMany,
  type Rules,
  text,
} from "../../../model/options/rules.js";
import type { PolicyOptions } from "../../../model/options/table-options.js";
import { object } from "../../compile/normal-form.js";
import { optionalSql } from "../../compile/option-sql.js";
import { refuse } from "../../compile/refusals.js";
import type { Relation } from "../../compile/relation.js";
import type * as Objects from "../../schema/objects.js";

const POLICY: Rules<PolicyOptions> = {
  for: oneOf("all", "select", "insert", "update", "delete"),
  to: oneOrMany(identifier),
  restrictive: flag,
  using: fragment,
  check: fragment,
  comment: text,
};

export function compilePolicy(
  name: string,
  options: PolicyOptions,
  { schema, table, scope }: Relation,
): Objects.Policy {
  checkOptions(options, POLICY);
  const command = options.for;
  refuse(command === "insert" && options.using, "a policy for insert has no `using`", "Use `check`.");
  refuse(
    (command === "select" || command === "delete") && options.check,
    `a policy for ${command} has no \`check\``,
    "Use `using`.",
  );
  const roles = listOf(options.to);
  return object("policy", {
    schema,
    table,
    name,
    command: command !== "all" && command,
    restrictive: options.restrictive,
    roles: !roles.includes("public") && [...roles],
    using: optionalSql(options.using, scope),
    check: optionalSql(options.check, scope),
    comment: options.comment,
  });
}
