import type { LoadedMigration as AnyMigration, MigrationOutcome } from "../../core/backend/migrations.js";
import { hidePasswords } from "../../core/passwords.js";
import type { Row } from "../connection/session.js";
import type { Subject } from "../trash/entry.js";
import type { Statement } from "./sql/statement.js";

export type LoadedMigration = AnyMigration<Script>;

/** Takes the statements of a migration whose code needs an answer before it can go on. */
export interface Sink {
  execute(statements: Statement[]): Promise<void>;
  query(statement: Statement, parameters: readonly unknown[]): Promise<Row[]>;
  /** Reads the catalog for moult itself, which is no statement of the migration. A dry run has none. */
  lookUp?(sql: string, parameters: readonly unknown[]): Promise<Row[]>;
}

/** One direction of a migration, whatever it was written in. */
export interface Script {
  transaction: boolean;
  /** May start over after a lock timeout. */
  retry: boolean;
  /** In the reverse of a `change`: the tables and columns that it had dropped. */
  recreates?: Subject[];
  /** Runs the migration's code, if it has any, and gives the statements that are still to run. */
  start(sink: Sink): Promise<Statement[]>;
}

export function outcomeOf({ version, name, file }: LoadedMigration, sql: readonly string[]): MigrationOutcome {
  return { kind: "migration", version, name, ...(file !== undefined && { file }), sql: sql.map(hidePasswords) };
}
