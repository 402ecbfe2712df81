import type { Domain, DomainOptions } from "../../../model/declarations/types.js";
import { collationReference } from "../../../model/options/option-rules.js";
import { anything, checkOptions, flag, type Rules, record } from "../../../model/options/rules.js";
import { isSql } from "../../../model/sql.js";
import { hintsOf, object } from "../../compile/normal-form.js";
import { requiredSql, valueSql } from "../../compile/option-sql.js";
import { eachNamed } from "../../compile/refusals.js";
import { collationSql, nameOf, type Scope } from "../../compile/sql-text.js";
import { normalizedType, TYPE_OPTIONS, typeGrants } from "../../compile/user-types.js";
import type { SchemaObject } from "../../schema/objects.js";
import { CHECK } from "../constraints/compile.js";

const DOMAIN: Rules<DomainOptions> = {
  ...TYPE_OPTIONS,
  null: flag,
  default: anything,
  collation: collationReference,
  checks: record,
};

const { noInherit: _, ...DOMAIN_CHECK } = CHECK;
export function compileDomain(declared: Domain, scope: Scope): SchemaObject[] {
  const { options } = declared;
  checkOptions(options, DOMAIN);
  const name = nameOf(declared, scope);
  const type = normalizedType(declared.type, scope);
  const domain = object("domain", {
    ...name,
    type,
    collation: collationSql(options.collation, scope),
    notNull: options.null === false,
    default: valueSql(options.default, scope, type),
    comment: options.comment,
    hints: hintsOf({ renamedFrom: options.renamedFrom }),
  });
  const checks = eachNamed("check", options.checks, (checkName, given) => {
    const check = isSql(given) ? { expression: given } : given;
    checkOptions(check, DOMAIN_CHECK, ["expression"]);
    const expression = requiredSql(check.expression, scope);
    return object("domainCheck", { schema: name.schema, domain: name.name, name: checkName, ...check, expression });
  });
  return [domain, ...checks, ...typeGrants(options, name)];
}
