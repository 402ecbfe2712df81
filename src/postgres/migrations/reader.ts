import type { MigrationReader } from "../../core/backend/migrations.js";
import { readCodeMigration } from "./code.js";
import type { Script } from "./migration.js";
import { readSqlMigration } from "./sql-file.js";

export function migrationReader(defaultSchema: string): MigrationReader<Script> {
  return {
    readSql: readSqlMigration,
    readCode: (exported, source) => readCodeMigration(exported, { ...source, defaultSchema }),
  };
}
