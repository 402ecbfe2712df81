import { checkOptions, flag, fragment, type Rules, text } from "../../model/rules.js";
import { isSql, type SqlFragment } from "../../model/sql.js";
import type { CheckOptions } from "../../model/table-options.js";
import type * as Objects from "../schema/objects.js";
import { object } from "./normal-form.js";
import { requiredSql } from "./option-sql.js";
import { refuse } from "./refusals.js";
import type { Relation } from "./relation.js";

export const CHECK: Rules<CheckOptions> = { expression: fragment, notValid: flag, noInherit: flag, comment: text };

export function compileCheck(
  name: string,
  given: SqlFragment | CheckOptions,
  { schema, table, scope }: Relation,
): Objects.Check {
  const options = isSql(given) ? { expression: given } : given;
  refuse(typeof options === "string", "it is a string", "Write it as sql`...`.");
  checkOptions(options, CHECK, ["expression"]);
  return object("check", { schema, table, name, ...options, expression: requiredSql(options.expression, scope) });
}
