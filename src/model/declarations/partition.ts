import { type OneOrMany, type Thunk, tagged } from "../declaration.js";
import type { IndexSettings } from "../indexes.js";
import type { Model } from "../model.js";
import type { PrimaryKey, TableOptions } from "../options/table-options.js";
import type { SqlFragment } from "../sql.js";

/** A value of the partition key. `` sql`MINVALUE` `` and `` sql`MAXVALUE` `` leave a range open. */
export type BoundValue = string | number | bigint | boolean | Date | null | SqlFragment;

export type PartitionBound =
  | { from: OneOrMany<BoundValue>; to: OneOrMany<BoundValue> }
  | { in: readonly BoundValue[] }
  | { modulus: number; remainder: number }
  | "default"
  | SqlFragment;

export interface PartitionOptions extends TableOptions {
  /** A key of the partition's own, where its parent has none or `parentIndexes` names it. */
  primaryKey?: PrimaryKey;
  /**
   * By the name of a parent's index or key: the name, or the settings, of this partition's part of it. The name may be
   * that of a key or an index that the partition declares itself, which is then the one attached.
   * With `false` the partition does without that index, which leaves the parent's invalid.
   */
  parentIndexes?: Readonly<Record<string, string | IndexSettings | false>>;
}

/**
 * One partition of a model that has `partitionBy`. It has its parent's columns and indexes, and its schema.
 *
 * @example
 * export const Events2025 = partition("events_2025", Event, { from: "2025-01-01", to: "2026-01-01" });
 */
export function partition<Table extends string, Parent extends Model | Thunk>(
  table: Table,
  parent: Parent,
  bound: PartitionBound,
  options: PartitionOptions = {},
): Model<Table, Record<never, never>, "inherited", [Parent]> {
  const { parentIndexes, ...own } = options;
  return tagged({ kind: "model", table, fields: {}, options: own, partitionOf: { parent, bound, parentIndexes } });
}
