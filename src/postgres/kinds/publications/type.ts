import type { RelationPart, Sql } from "../../schema/common.js";
import { type KindType, tablePart } from "../type.js";

/**
 * A table's entry in the publication `name`. Models cannot declare one. It is read from the catalog so that a plan
 * can put it back after it rebuilds the table, or retypes a column that the entry names.
 */
export interface PublicationTable extends RelationPart {
  kind: "publicationTable";
  /** The column list. */
  columns?: string[];
  /** The row filter. */
  where?: Sql;
  /** The table is in the `EXCEPT` list of a publication for all tables (PostgreSQL 19). */
  excepted?: true;
}

export const publicationTable: KindType<PublicationTable> = {
  ...tablePart("publicationTable"),
  // Models cannot declare a publication entry, so a change to one is not drift.
  versionRows: [],
};
