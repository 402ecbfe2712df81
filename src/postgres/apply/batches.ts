import type { Connection } from "../connection/connection.js";
import { retryOnLocks } from "../connection/locks/retry.js";
import { transaction } from "../connection/transaction.js";
import { BATCH_END, BATCH_ROWS, BATCH_START, IN_BATCH, LAST_ROW } from "../online/batching.js";
import { waitForReplicas } from "./replica-lag.js";

/** A writer may have to wait for one batch, so each is sized to take about this long. */
const BATCH_MILLISECONDS = 50;
const FIRST_PAGES = 16;
const MAX_PAGES = 8192;
/** A batch that changes no row does not predict the time of the next, so such batches stop growing at this size. */
const MAX_IDLE_PAGES = 256;

/**
 * The page count of the largest table in the tree, since a `ctid` range applies to every partition at once. `files`
 * changes when a table is rewritten, as by `VACUUM FULL`, which moves its rows to other pages.
 */
const STORAGE = `WITH RECURSIVE tree(oid) AS (
    SELECT $1::text::regclass::oid UNION SELECT inhrelid FROM pg_inherits JOIN tree ON inhparent = tree.oid)
  SELECT (max(pg_relation_size(oid)) / current_setting('block_size')::integer)::float8 AS pages,
    string_agg(pg_relation_filenode(oid)::text, ' ' ORDER BY oid) AS files
  FROM tree`;

interface Storage {
  pages: number;
  files: string | null;
}

async function storageOf(connection: Connection, table: string): Promise<Storage> {
  const { rows } = await transaction(connection, () => connection.session.query<Storage>(STORAGE, [table]));
  return rows[0] as Storage;
}

/** How many pages the next batch takes: at most twice as many as the last one did. */
function nextSize(last: { size: number; rows: number; milliseconds: number }): number {
  if (last.rows === 0 && last.size >= MAX_IDLE_PAGES) return last.size;
  const growth = Math.min(2, BATCH_MILLISECONDS / last.milliseconds);
  return Math.max(1, Math.min(MAX_PAGES, Math.round(last.size * growth)));
}

/** Gives the number of rows that the batch has written. */
function runBatch(connection: Connection, sql: string, [start, end]: [string, string]): Promise<number> {
  async function send(): Promise<number> {
    const ranged = sql.includes(IN_BATCH) ? sql : `${sql} AND ctid >= '${start}' AND ctid < '${end}'`;
    const [result, answer] = await connection.session.script(
      `${ranged}\n;SELECT current_setting('${BATCH_ROWS}') AS rows`,
    );
    return result?.count || Number(answer?.rows[0]?.rows);
  }
  // A policy would hide rows from the statement, or from a table that its value is read from.
  const own = { row_security: "off", jit: "off", [BATCH_START]: start, [BATCH_END]: end, [BATCH_ROWS]: "0" };
  return retryOnLocks(connection, (settings) => transaction(connection, send, { settings: { ...settings, ...own } }));
}

async function runOnce(connection: Connection, sql: string, table: string, pages: number): Promise<void> {
  let start = 0;
  let size = FIRST_PAGES;
  let done = 0;
  for (let isLast = false; !isLast; ) {
    isLast = start + size >= pages;
    const began = performance.now();
    // The last range has no upper bound, so it includes the pages that were added during the batches.
    const count = await runBatch(connection, sql, [`(${start},0)`, isLast ? LAST_ROW : `(${start + size},0)`]);
    start += size;
    done += count;
    size = nextSize({ size, rows: count, milliseconds: performance.now() - began });
    // Estimate the total from the pages done. `reltuples` would not do: a table that was just loaded has no statistics.
    const total = isLast ? done : Math.round((done * pages) / start);
    if (count > 0) connection.report({ type: "progress", label: table, done, total, unit: "rows" });
    if (count > 0 && !isLast) await waitForReplicas(connection);
  }
}

/**
 * Runs a statement for one range of the table's pages at a time. It has the condition `IN_BATCH`, or else it is an
 * `UPDATE` that ends in a `WHERE` clause. It may get a row twice.
 */
export async function runInBatches(connection: Connection, sql: string, table: string): Promise<void> {
  let storage = await storageOf(connection, table);
  for (let files: Storage["files"] | undefined; files !== storage.files; ) {
    files = storage.files;
    await runOnce(connection, sql, table, storage.pages);
    storage = await storageOf(connection, table);
  }
}
