import type { Deferral, ReferentialAction } from "../../../model/option-types.js";
import type { Parameter, QualifiedName, RelationPart, Sql } from "./common.js";

/** One of `column` and `expression` is there. */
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

/** What indexes share with the constraints that own one. */
export interface Indexed extends RelationPart {
  include?: string[];
  parameters?: Parameter[];
  replicaIdentity?: true;
  clustered?: true;
  /** On a partition: the name of the parent table's index or constraint that this one is a part of. */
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

/** A primary key or a unique constraint. */
export interface Key extends Indexed {
  kind: "key";
  primary?: true;
  columns: string[];
  nullsNotDistinct?: true;
  deferrable?: Deferral;
  /** On its index. */
  indexComment?: string;
}

export interface Exclusion extends Indexed {
  kind: "exclusion";
  keys: (IndexKey & { operator: Sql })[];
  /** Left out for btree. */
  method?: string;
  where?: Sql;
  deferrable?: Deferral;
  /** On its index. */
  indexComment?: string;
}

/** A check that a table only inherits is no object of its own. */
export interface Check extends RelationPart {
  kind: "check";
  expression: Sql;
  notValid?: true;
  noInherit?: true;
}

/** The copies that PostgreSQL makes for partitions are no objects of their own. */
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
