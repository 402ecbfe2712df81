import type { QualifiedName, Sql, TopLevel } from "../../schema/common.js";
import { relationId } from "../../schema/id-formats.js";
import { qualify } from "../../schema/quote.js";
import { INHERITANCE_ROWS } from "../tables/type.js";
import { type KindType, ownPlace } from "../type.js";

/** Attaches the table `name` to a partitioned table. The partition has its own columns, defaults and indexes. */
export interface Partition extends TopLevel {
  kind: "partition";
  parent: QualifiedName;
  /** `DEFAULT`, or as in `FOR VALUES IN ('a')`. */
  bound: Sql;
}

export function partitionId(schema: string, name: string): string {
  return `partition:${qualify(schema, name)}`;
}

export const partition: KindType<Partition> = {
  id: ({ schema, name }) => partitionId(schema, name),
  parent: ({ schema, name }) => relationId(schema, name),
  place: ownPlace,
  versionRows: [INHERITANCE_ROWS],
};
