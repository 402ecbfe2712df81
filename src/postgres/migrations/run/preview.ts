import type { MigrationOutcome } from "../../../core/backend/migrations.js";
import { migrationFailure } from "../errors.js";
import { type LoadedMigration, outcomeOf, type Script } from "../migration.js";
import type { Statement } from "../sql/statement.js";
import { unwrapTransaction } from "../sql/transactions.js";

/** The SQL of a migration, without a database. Its code runs as far as its first `query`, which never returns. */
export function preview(migration: LoadedMigration, script: Script): Promise<MigrationOutcome> {
  const sql: string[] = [];
  async function execute(statements: Statement[]): Promise<void> {
    for (const statement of script.transaction ? unwrapTransaction(statements) : statements) sql.push(statement.sql);
  }
  return new Promise((resolve, reject) => {
    function query(statement: Statement): Promise<never> {
      resolve({ ...outcomeOf(migration, [...sql, statement.sql]), incomplete: true });
      return new Promise(() => {});
    }
    script
      .start({ execute, query })
      .then(execute)
      .then(
        () => resolve(outcomeOf(migration, sql)),
        async (error) => reject(await migrationFailure(migration.label, error)),
      );
  });
}
