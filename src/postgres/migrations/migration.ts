import { hidePasswords } from "../../core/passwords.js";
import type { Row } from "../connection/session.js";
import type { Statement } from "./sql/statement.js";

export type Direction = "up" | "down";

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
  /** Runs the migration's code, if it has any, and gives the statements that are still to run. */
  start(sink: Sink): Promise<Statement[]>;
}

/** A migration that is ready to run. */
export interface LoadedMigration {
  version: string;
  name: string;
  /** Names it in messages. */
  label: string;
  file?: string;
  checksum?: string;
  /** What `gen.migration --auto` wrote about the schema before and after. */
  transition?: unknown;
  /** Throws if the migration cannot go that way. */
  script(direction: Direction): Promise<Script>;
}

/** What a migration did, or would do. */
export interface MigrationOutcome {
  kind: "migration";
  version: string;
  name: string;
  file?: string;
  /** Its statements, with no closing semicolons, and with passwords hidden. */
  sql: string[];
  /** In a dry run: its code needs the result of the last statement, so what follows cannot be known. */
  incomplete?: true;
  /** The database already had the change, so only the history is written. */
  recordedOnly?: true;
  /** Left out in a dry run. */
  durationMs?: number;
}

export function outcomeOf({ version, name, file }: LoadedMigration, sql: readonly string[]): MigrationOutcome {
  return { kind: "migration", version, name, ...(file !== undefined && { file }), sql: sql.map(hidePasswords) };
}
