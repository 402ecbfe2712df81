import { databaseRows } from "../../catalog/version-rows.js";
import type { Common } from "../../schema/common.js";
import { quoteName } from "../../schema/quote.js";
import type { Privilege } from "../grants/type.js";
import type { KindType } from "../type.js";

/** One role's privileges on objects created later, if they differ from PostgreSQL's built-in defaults. */
export interface DefaultPrivileges extends Common {
  kind: "defaultPrivileges";
  /** The creating role; left out for the current one. */
  creator?: string;
  /** Left out for the whole database. */
  schema?: string;
  on: "tables" | "sequences" | "functions" | "types" | "schemas";
  role: string;
  privileges: Privilege[];
}

export const defaultPrivileges: KindType<DefaultPrivileges> = {
  id({ on, creator, schema, role }) {
    const ofCreator = creator === undefined ? "" : ` of ${quoteName(creator)}`;
    const inSchema = schema === undefined ? "" : ` in ${quoteName(schema)}`;
    return `defaultPrivileges:${on}${ofCreator}${inSchema} to ${quoteName(role)}`;
  },
  place: ({ schema }) => ({ schema }),
  requiredList: "privileges",
  versionRows: [databaseRows("pg_default_acl")],
};
