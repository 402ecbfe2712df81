import { detailRows, type VersionRows } from "../../catalog/version-rows.js";
import type { RelationPart, Sql } from "../../schema/common.js";
import { type KindType, tablePart } from "../type.js";

/** The default of the column `name` of a table or a view. */
export interface Default extends RelationPart {
  kind: "default";
  expression: Sql;
}

export const DEFAULT_ROWS: VersionRows = detailRows("pg_attrdef", "adrelid");

export const columnDefault: KindType<Default> = { ...tablePart("default"), versionRows: [DEFAULT_ROWS] };
