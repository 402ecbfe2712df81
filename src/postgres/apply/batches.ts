import type { Connection } from "../connection/connection.js";
import { retryOnLocks } from "../connection/locks/retry.js";
import { transaction } from "../connection/transaction.js";

/** A writer may have to wait for one batch, so each is sized to take about this long. */
const BATCH_MILLISECONDS = 50;
const FIRST_PAGES = 16;
const MAX_PAGES = 8192;
/** A batch that changes no row does not predict the time of the next, so such batches stop growing at this size. */
const MAX_IDLE_PAGES = 256;

/** The page count of the largest table in the tree. A `ctid` range applies to every partition at once. */
const PAGES = `WITH RECURSIVE tree(oid) AS (
    SELECT $1::text::regclass::oid UNION SELECT inhrelid FROM pg_inherits JOIN tree ON inhparent = tree.oid)
  SELECT (max(pg_relation_size(oid)) / current_setting('block_size')::integer)::float8 AS pages FROM tree`;

/** How many pages the next batch takes: at most twice as many as the last one did. */
function nextSize(last: { size: number; rows: number; milliseconds: number }): number {
  if (last.rows === 0 && last.size >= MAX_IDLE_PAGES) return last.size;
  const growth = Math.min(2, BATCH_MILLISECONDS / last.milliseconds);
  return Math.max(1, Math.min(MAX_PAGES, Math.round(last.size * growth)));
}

/** Runs an `UPDATE` that ends in a `WHERE` clause for one range of the table's pages at a time. */
export async function runInBatches(connection: Connection, update: string, table: string): Promise<void> {
  const found = await transaction(connection, () => connection.session.query<{ pages: number }>(PAGES, [table]));
  const pages = found.rows[0]?.pages ?? 0;
  let start = 0;
  let size = FIRST_PAGES;
  let done = 0;
  for (let isLast = false; !isLast; ) {
    isLast = start + size >= pages;
    // The last range has no upper bound, so it includes the pages that were added during the batches.
    const range = `ctid >= '(${start},0)'${isLast ? "" : ` AND ctid < '(${start + size},0)'`}`;
    const began = performance.now();
    const { count } = await retryOnLocks(connection, (settings) =>
      transaction(connection, () => connection.session.query(`${update} AND ${range}`), {
        // A policy would hide rows from the update, or from a table that its value is read from.
        settings: { ...settings, row_security: "off" },
      }),
    );
    start += size;
    done += count;
    size = nextSize({ size, rows: count, milliseconds: performance.now() - began });
    // Estimate the total from the pages done. `reltuples` would not do: a table that was just loaded has no statistics.
    const total = isLast ? done : Math.round((done * pages) / start);
    if (count > 0) connection.report({ type: "progress", label: table, done, total, unit: "rows" });
  }
}
