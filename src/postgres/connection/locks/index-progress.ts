import type { Connection } from "../connection.js";

interface ProgressRow {
  done: number;
  total: number;
  unit: "rows" | "blocks";
}

const LOOK_INTERVAL = 250;

const PROGRESS = `SELECT
    (CASE WHEN tuples_total > 0 THEN tuples_done ELSE blocks_done END)::double precision AS done,
    (CASE WHEN tuples_total > 0 THEN tuples_total ELSE blocks_total END)::double precision AS total,
    CASE WHEN tuples_total > 0 THEN 'rows' ELSE 'blocks' END AS unit
  FROM pg_catalog.pg_stat_progress_create_index WHERE pid = $1 AND (tuples_total > 0 OR blocks_total > 0)`;

/**
 * Reports how far an index build is while `work` runs it. Each phase of the build counts from zero.
 *
 * @example
 * await watchIndexBuild(connection, "weather_city_index", () => connection.session.query(createIndex));
 */
export function watchIndexBuild<T>(connection: Connection, label: string, work: () => Promise<T>): Promise<T> {
  return connection.observer.during(work, LOOK_INTERVAL, async (session) => {
    const { rows } = await session.query<ProgressRow>(PROGRESS, [connection.server.pid]);
    if (rows[0]) connection.report({ type: "progress", label, ...rows[0] });
  });
}
