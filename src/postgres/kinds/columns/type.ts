import { detailRows, type VersionRows } from "../../catalog/version-rows.js";
import type { Parameter, RelationPart, Sql } from "../../schema/common.js";
import { partId, relationId } from "../../schema/id-formats.js";
import { DEFAULT_ROWS } from "../defaults/type.js";
import { OWNED_SEQUENCE_ROWS, type SequenceOptions } from "../sequences/type.js";
import { type KindType, tablePart } from "../type.js";

export interface Identity {
  always?: true;
  /** The name of its sequence. */
  sequence: string;
  options: SequenceOptions;
  /** The comment on the identity's sequence. */
  comment?: string;
}

export interface Column extends RelationPart {
  kind: "column";
  /** Normalised by `normalizeType`. */
  type: Sql;
  /** A name quoted for SQL, such as `"C"`; left out when it is the type's default collation. */
  collation?: Sql;
  notNull?: true;
  identity?: Identity;
  generated?: Sql;
  /** A generated column that is not stored. */
  virtual?: true;
  storage?: "plain" | "external" | "extended" | "main";
  compression?: "pglz" | "lz4";
  statistics?: number;
  parameters?: Parameter[];
  /** A parent table has this column too: `only` if the table does not declare it itself, else `also`. */
  inherited?: "only" | "also";
}

export function columnId(schema: string, table: string, name: string): string {
  return partId("column", { schema, table }, name);
}

export const COLUMN_ROWS: VersionRows = detailRows("pg_attribute", "attrelid", "attnum > 0");

export const column: KindType<Column> = {
  ...tablePart("column"),
  otherNames: ({ schema, identity }) => (identity ? [relationId(schema, identity.sequence)] : []),
  // The expression of a generated column is stored as a default.
  versionRows: [COLUMN_ROWS, DEFAULT_ROWS, OWNED_SEQUENCE_ROWS],
};
