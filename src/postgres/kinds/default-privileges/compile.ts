import type { DefaultPrivileges as Declared, DefaultPrivilegesOptions } from "../../../model/declarations/objects.js";
import { grants, PLACED } from "../../../model/options/option-rules.js";
import { checkOptions, identifier, type Rules } from "../../../model/options/rules.js";
import { object } from "../../compile/normal-form.js";
import { refuse } from "../../compile/refusals.js";
import { type Scope, schemaName } from "../../compile/sql-text.js";
import type { DefaultPrivileges } from "../../schema/objects.js";
import { DEFAULT_PRIVILEGE_TARGETS } from "../../schema/privileges.js";
import { byRole } from "../grants/compile.js";

const DEFAULT_PRIVILEGES: Rules<DefaultPrivilegesOptions> = {
  creator: identifier,
  schema: PLACED.schema,
  tables: grants,
  sequences: grants,
  functions: grants,
  types: grants,
  schemas: grants,
};

export function compileDefaultPrivileges({ options }: Declared, scope: Scope): DefaultPrivileges[] {
  checkOptions(options, DEFAULT_PRIVILEGES);
  refuse(options.schema && options.schemas, "a schema holds no schemas", "Declare `schemas` with no `schema`.");
  const schema = options.schema === undefined ? undefined : schemaName(options.schema, scope);
  return (Object.keys(DEFAULT_PRIVILEGE_TARGETS) as DefaultPrivileges["on"][]).flatMap((on) =>
    byRole(options[on], DEFAULT_PRIVILEGE_TARGETS[on]).map((entry) =>
      object("defaultPrivileges", { creator: options.creator, schema, on, ...entry }),
    ),
  );
}
