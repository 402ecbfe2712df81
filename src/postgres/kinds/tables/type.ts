import { detailRows, type VersionRows } from "../../catalog/version-rows.js";
import type { Parameter, QualifiedName, Sql, TopLevel } from "../../schema/common.js";
import { relationId, typeId } from "../../schema/id-formats.js";
import { type KindType, ownPlace } from "../type.js";

export interface Table extends TopLevel {
  kind: "table";
  unlogged?: true;
  /** Storage parameters. Those of the TOAST table come last, as `toast.name=value`. */
  parameters?: Parameter[];
  /** `USING INDEX` is an attribute of that index or key. */
  replicaIdentity?: "full" | "nothing";
  rowSecurity?: true;
  forceRowSecurity?: true;
  /** As in `RANGE (created_at)`. */
  partitionBy?: Sql;
  inherits?: QualifiedName[];
}

export const INHERITANCE_ROWS: VersionRows = detailRows("pg_inherits", "inhrelid");

export const table: KindType<Table> = {
  id: ({ schema, name }) => relationId(schema, name),
  otherNames: ({ schema, name }) => [typeId(schema, name)],
  place: ownPlace,
  versionRows: [INHERITANCE_ROWS],
};
