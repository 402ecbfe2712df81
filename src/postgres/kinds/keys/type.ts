import type { Deferral } from "../../../model/options/option-types.js";
import type { Sql } from "../../schema/common.js";
import { relationId } from "../../schema/id-formats.js";
import { CONSTRAINT_ROWS } from "../constraints/type.js";
import { INDEX_ROWS, type Indexed, type IndexKey } from "../indexes/type.js";
import { type KindType, tablePart } from "../type.js";

/** A primary key or a unique constraint. */
export interface Key extends Indexed {
  kind: "key";
  primary?: true;
  columns: string[];
  nullsNotDistinct?: true;
  deferrable?: Deferral;
  /** The comment on the constraint's index. */
  indexComment?: string;
}

export interface Exclusion extends Indexed {
  kind: "exclusion";
  keys: (IndexKey & { operator: Sql })[];
  /** Left out for btree. */
  method?: string;
  where?: Sql;
  deferrable?: Deferral;
  /** The comment on the constraint's index. */
  indexComment?: string;
}

const constraintWithIndex: KindType<Indexed> = {
  ...tablePart("constraint"),
  // The index has the constraint's name.
  otherNames: ({ schema, name }) => [relationId(schema, name)],
  versionRows: [CONSTRAINT_ROWS, INDEX_ROWS],
};

export const key: KindType<Key> = constraintWithIndex;
export const exclusion: KindType<Exclusion> = constraintWithIndex;
