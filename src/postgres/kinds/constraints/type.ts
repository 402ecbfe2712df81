import type { Deferral, ReferentialAction } from "../../../model/options/option-types.js";
import { partRows, type VersionRows } from "../../catalog/version-rows.js";
import type { QualifiedName, RelationPart, Sql } from "../../schema/common.js";
import { type KindType, tablePart } from "../type.js";

/** A check that a table only inherits is not read as an object. */
export interface Check extends RelationPart {
  kind: "check";
  expression: Sql;
  notValid?: true;
  noInherit?: true;
}

/** The copies that PostgreSQL makes for partitions are not read as objects. */
export interface ForeignKey extends RelationPart {
  kind: "foreignKey";
  columns: string[];
  references: QualifiedName & { columns: string[] };
  onDelete?: ReferentialAction;
  /** The column list of `ON DELETE SET NULL` or `SET DEFAULT`. */
  onDeleteColumns?: string[];
  onUpdate?: ReferentialAction;
  matchFull?: true;
  deferrable?: Deferral;
  notValid?: true;
}

export const CONSTRAINT_ROWS: VersionRows = partRows("pg_constraint", "conrelid");

export const check: KindType<Check> = { ...tablePart("constraint"), versionRows: [CONSTRAINT_ROWS] };
export const foreignKey: KindType<ForeignKey> = { ...tablePart("constraint"), versionRows: [CONSTRAINT_ROWS] };
