import { runInBatches } from "../../apply/batches.js";
import { watchIndexBuild } from "../../connection/locks/index-progress.js";
import type { Statement } from "../sql/statement.js";
import { type Job, send, sendBy } from "./job.js";

/** A concurrent build that fails leaves an invalid index, which `IF NOT EXISTS` would take for the real one. */
async function dropLeftover({ connection }: Job, { table, index }: NonNullable<Statement["builds"]>): Promise<void> {
  const { rows } = await connection.session.query<{ name: string }>(
    `SELECT c.oid::pg_catalog.regclass::text AS name
     FROM pg_catalog.pg_index i JOIN pg_catalog.pg_class c ON c.oid = i.indexrelid
     WHERE i.indrelid = pg_catalog.to_regclass($1) AND c.relname = $2 AND c.relkind = 'i' AND NOT i.indisvalid`,
    [table, index],
  );
  for (const { name } of rows) {
    connection.report({
      type: "warning",
      message: `An earlier build left the index ${name} invalid. It is built anew.`,
    });
    await connection.session.script(`DROP INDEX CONCURRENTLY ${name}`);
  }
}

/** Runs a statement that no single transaction can hold. It is never retried, since it may have done part of its work. */
export async function runOutsideTransaction(job: Job, statement: Statement): Promise<void> {
  const { builds, batchedOver } = statement;
  if (batchedOver !== undefined) {
    return sendBy(job, statement, {
      run: (sql) => runInBatches(job.connection, sql, batchedOver),
      isInTransaction: false,
    });
  }
  if (builds === undefined) return send(job, statement, { isInTransaction: false });
  await dropLeftover(job, builds);
  await watchIndexBuild(job.connection, builds.index, () => send(job, statement, { isInTransaction: false }));
}
