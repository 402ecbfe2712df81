import type { MigrationOutcome } from "../core/backend/migrations.js";
import { UNKNOWN_SCHEMA } from "../core/names.js";
import type { DatabaseOptions, DropOptions } from "../core/options.js";
import { checkAllFiles } from "../migrations/load.js";
import { backendFor, urlLabel } from "./backends.js";
import { type MigrationOptions, migrate } from "./migrations/up.js";

/**
 * Creates the database of a URL, unless it is there.
 *
 * @example
 * const { status } = await createDatabase("postgres://localhost/shop_dev");
 */
export async function createDatabase(
  url: string,
  options: DatabaseOptions = {},
): Promise<{ database: string; status: "created" | "exists" }> {
  const created = await backendFor(url).createDatabase(url, options);
  return { database: urlLabel(url), status: created ? "created" : "exists" };
}

/**
 * Drops the database of a URL with all its data, if it is there. It does not ask.
 *
 * @example
 * await dropDatabase("postgres://localhost/shop_test");
 */
export async function dropDatabase(
  url: string,
  options: DropOptions = {},
): Promise<{ database: string; status: "dropped" | "missing" }> {
  const dropped = await backendFor(url).dropDatabase(url, options);
  return { database: urlLabel(url), status: dropped ? "dropped" : "missing" };
}

/**
 * Drops the database of a URL with all its data, creates it anew, and runs the migration files.
 *
 * @example
 * const { migrations } = await resetDatabase("postgres://localhost/shop_test");
 */
export async function resetDatabase(
  url: string,
  options: MigrationOptions & DropOptions = {},
): Promise<{ database: string; migrations: MigrationOutcome[] }> {
  // A file that cannot be read is found while the data is still there.
  const hasFiles = await checkAllFiles(options, await backendFor(url).migrationReader(UNKNOWN_SCHEMA));
  await dropDatabase(url, options);
  const { database } = await createDatabase(url, options);
  return { database, migrations: hasFiles ? (await migrate(url, options)).migrations : [] };
}
