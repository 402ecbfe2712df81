import type { Common, Observed, QualifiedName, Sql } from "../../schema/common.js";
import { relationId, routineId, schemaId, typeId } from "../../schema/id-formats.js";
import { quoteName } from "../../schema/quote.js";
import type { KindType } from "../type.js";

export interface Privilege {
  /** In lower case, as in `select`. */
  name: string;
  column?: string;
  grantable?: true;
}

export type GrantTarget =
  | { type: "schema"; name: string }
  | (QualifiedName & { type: "table" | "sequence" | "type" })
  | (QualifiedName & { type: "routine"; argumentTypes: Sql[] });

/**
 * All privileges of one role on one object (a view counts as a `table`), if they differ from PostgreSQL's built-in
 * privileges. So an empty list for `public` on a function is `REVOKE EXECUTE ... FROM PUBLIC`.
 */
export interface Grant extends Common {
  kind: "grant";
  on: GrantTarget;
  /** `public` stands for `PUBLIC`; no role can have that name. */
  role: string;
  /** In the order of `sortPrivileges`. */
  privileges: Privilege[];
  /** `grantor` is a role other than the owner that granted some of the privileges. Only that role can revoke those. */
  observed?: Observed & { grantor?: string };
}

export function grantTargetId(target: GrantTarget): string {
  if (target.type === "schema") return schemaId(target.name);
  if (target.type === "routine") return routineId(target, target.argumentTypes);
  return target.type === "type" ? typeId(target.schema, target.name) : relationId(target.schema, target.name);
}

export const grant: KindType<Grant> = {
  id: ({ on, role }) => `grant:${grantTargetId(on)} to ${quoteName(role)}`,
  parent: ({ on }) => grantTargetId(on),
  place: ({ on }) => (on.type === "schema" ? { schema: on.name } : on),
  requiredList: "privileges",
  // Grants are stored in the catalog row of the object that they are on.
  versionRows: [],
};
