import { withoutObserved } from "../../src/core/compare.js";
import type { MoultError } from "../../src/core/errors.js";
import { introspect } from "../../src/postgres/catalog/introspect.js";
import { withConnection } from "../../src/postgres/connection/connection.js";
import type { SchemaObject } from "../../src/postgres/schema/objects.js";
import { freshDatabase, type TestDatabase } from "../support/database.js";
import { type Files, type Folder, scratchFolder } from "../support/project.js";

export interface Setup {
  db: TestDatabase;
  folder: Folder;
  options: { stateDir: string };
  /** Writes more files into `migrations/`. */
  add(files: Files): void;
}

export function migrationFolder(files: Files = {}, folder: Folder = scratchFolder()): Omit<Setup, "db"> {
  function add(more: Files): void {
    folder.write(Object.fromEntries(Object.entries(more).map(([name, text]) => [`migrations/${name}`, text])));
  }
  add(files);
  return { folder, options: { stateDir: folder.dir }, add };
}

/** An empty database, and a state folder with these migration files. */
export async function setUp(files: Files = {}, folder?: Folder): Promise<Setup> {
  return { db: await freshDatabase(), ...migrationFolder(files, folder) };
}

/** A SQL migration that creates one table. */
export function creating(table: string): string {
  return `-- migrate:up\nCREATE TABLE ${table} (n integer);\n\n-- migrate:down\nDROP TABLE ${table};\n`;
}

/** The tables of a schema, less moult's own. */
export function tablesOf(db: TestDatabase, schema = "public"): Promise<string[]> {
  return db.value(
    `SELECT array(SELECT tablename::text FROM pg_tables
       WHERE schemaname = $1 AND tablename NOT LIKE 'schema\\_migrations%' ORDER BY 1)`,
    [schema],
  );
}

export function versionsOf(db: TestDatabase): Promise<string[]> {
  return db.value("SELECT array(SELECT version::text FROM schema_migrations ORDER BY version)");
}

export async function catalogOf(db: TestDatabase): Promise<Record<string, SchemaObject>> {
  const schema = await withConnection(db.url, {}, (connection) => introspect(connection));
  return Object.fromEntries([...schema].map(([id, object]) => [id, withoutObserved(object)]));
}

/** The error that a promise must reject with. */
export function failureOf(promise: Promise<unknown>): Promise<MoultError> {
  return promise.then(
    () => Promise.reject(new Error("It was expected to fail.")),
    (error) => error,
  );
}
