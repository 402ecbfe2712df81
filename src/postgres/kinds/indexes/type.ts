import type { VersionRows } from "../../catalog/version-rows.js";
import type { Parameter, RelationPart, Sql } from "../../schema/common.js";
import { relationId, relationOfPart } from "../../schema/id-formats.js";
import { type KindType, placeOfTable } from "../type.js";

/** An index key has either `column` or `expression`. */
export interface IndexKey {
  column?: string;
  expression?: Sql;
  collation?: Sql;
  /** With its parameters, if it has any. */
  opclass?: Sql;
  descending?: true;
  /** Left out when it is the default for the direction. */
  nulls?: "first" | "last";
}

/** The attributes that indexes share with primary key, unique and exclusion constraints. */
export interface Indexed extends RelationPart {
  include?: string[];
  parameters?: Parameter[];
  replicaIdentity?: true;
  clustered?: true;
  /** On a partition: the name of the parent table's index or constraint that this one is attached to. */
  partOf?: string;
}

export interface Index extends Indexed {
  kind: "index";
  keys: IndexKey[];
  unique?: true;
  nullsNotDistinct?: true;
  /** Left out for btree. */
  method?: string;
  where?: Sql;
  /** Statistics targets by key number, from 1, in that order. */
  statistics?: [key: number, target: number][];
  /** Left by a concurrent build that did not finish. */
  invalid?: true;
}

export const INDEX_ROWS: VersionRows = { of: "part", query: "SELECT indrelid, indexrelid, xid FROM indexes" };

const STATISTICS_TARGET_ROWS: VersionRows = {
  of: "detail",
  query: `SELECT i.indrelid, a.xmin FROM indexes i,
    LATERAL (SELECT xmin FROM pg_attribute WHERE attrelid = i.indexrelid AND attstattarget >= 0 OFFSET 0) a`,
};

export const index: KindType<Index> = {
  id: ({ schema, name }) => relationId(schema, name),
  parent: relationOfPart,
  place: placeOfTable,
  versionRows: [INDEX_ROWS, STATISTICS_TARGET_ROWS],
};
