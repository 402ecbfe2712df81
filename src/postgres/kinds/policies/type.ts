import { partRows } from "../../catalog/version-rows.js";
import type { RelationPart, Sql } from "../../schema/common.js";
import { type KindType, tablePart } from "../type.js";

export interface Policy extends RelationPart {
  kind: "policy";
  /** Left out for all commands. */
  command?: "select" | "insert" | "update" | "delete";
  restrictive?: true;
  /** Left out for `PUBLIC`. */
  roles?: string[];
  using?: Sql;
  check?: Sql;
}

export const policy: KindType<Policy> = { ...tablePart("policy"), versionRows: [partRows("pg_policy", "polrelid")] };
