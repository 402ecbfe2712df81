import { retryOnLocks } from "../database/retry.js";
import type { Target } from "../database/target.js";
import { transaction } from "../database/transaction.js";

/** A writer may have to wait for one batch, so each is sized to take about this long. */
const BATCH_MILLISECONDS = 50;
const MAX_PAGES = 8192;

/** Partitions share page numbers, so one range covers that part of each. */
const EXTENT = `WITH RECURSIVE tree(oid) AS (
    SELECT $1::text::regclass::oid UNION SELECT inhrelid FROM pg_inherits JOIN tree ON inhparent = tree.oid)
  SELECT (max(pg_relation_size(oid)) / current_setting('block_size')::integer)::float8 AS pages,
    sum(greatest(reltuples, 0))::float8 AS rows
  FROM tree JOIN pg_class USING (oid)`;

/** Runs an `UPDATE` that ends in a `WHERE` clause for one range of the table's pages at a time. */
export async function runInBatches(target: Target, update: string, table: string): Promise<void> {
  const { rows } = await transaction(target, () =>
    target.session.query<{ pages: number; rows: number }>(EXTENT, [table]),
  );
  const { pages, rows: total } = rows[0] as { pages: number; rows: number };
  let [start, size, done] = [0, 16, 0];
  for (let isLast = false; !isLast; ) {
    isLast = start + size >= pages;
    // The last range has no end, so it has the rows that arrived meanwhile.
    const range = `ctid >= '(${start},0)'${isLast ? "" : ` AND ctid < '(${start + size},0)'`}`;
    const began = performance.now();
    const { count } = await retryOnLocks(target, (settings) =>
      transaction(target, () => target.session.query(`${update} AND ${range}`), { settings }),
    );
    start += size;
    done += count;
    const pace = Math.min(2, BATCH_MILLISECONDS / (performance.now() - began));
    // Pages with nothing to do say nothing of how long the next ones will take.
    if (count > 0 || size < 256) size = Math.max(1, Math.min(MAX_PAGES, Math.round(size * pace)));
    if (count > 0)
      target.report({
        type: "progress",
        label: table,
        done,
        total: isLast ? done : Math.max(total, done),
        unit: "rows",
      });
  }
}
