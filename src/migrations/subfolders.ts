import { type Dirent, readdirSync, statSync } from "node:fs";
import { basename, join } from "node:path";

/** A migration as another tool keeps it, in a folder below `migrations/`. */
export interface NestedMigration {
  /** Undefined if neither its name nor its folder's has one. */
  version?: string;
  name: string;
  file: string;
}

/** An underscore at the start is how a user says that a folder holds no migrations. */
const SKIPPED_FOLDER = /^[._]|^node_modules$/;
const SCRIPT = /^[^.#~].*\.(?:sql|[cm]?[jt]s)$/i;
/** As in `20240101000000_init`, Diesel's `2024-01-01-000000_init`, Flyway's `V1__init` and `000001`. */
const VERSIONED = /^v?(\d{4}-\d\d-\d\d-\d{6}|\d+)(?:[_\-. ]+(.*))?$/is;
/** What Prisma, Diesel, Drizzle, Hasura and Sqitch call the script in a folder, or the folder of the scripts. */
const WAY_UP = /^(?:up|migration|deploy)(?:\.\w+)?$/i;
const MAX_DEPTH = 4;

export function isFolder(parent: string, entry: Dirent): boolean {
  if (!entry.isSymbolicLink()) return entry.isDirectory();
  return statSync(join(parent, entry.name), { throwIfNoEntry: false })?.isDirectory() === true;
}

function versionOf(name: string): Omit<NestedMigration, "file"> | undefined {
  const [, version, rest = ""] = VERSIONED.exec(name) ?? [];
  // `v2.ts` is a version of some shared code. Flyway's versions have a name after them.
  if (/^v/i.test(name) && !name.includes("__")) return undefined;
  return version === undefined ? undefined : { version: version.replaceAll("-", ""), name: rest };
}

function asMigration(folder: string, fileName: string): NestedMigration[] {
  if (!SCRIPT.test(fileName) || /\.d\.[cm]?ts$/i.test(fileName)) return [];
  const file = join(folder, fileName);
  const versioned = versionOf(fileName.replace(/\.\w+$/, "")) ?? versionOf(basename(folder));
  if (versioned) return [{ ...versioned, file }];
  const isWayUp = /\.sql$/i.test(fileName) && (WAY_UP.test(fileName) || WAY_UP.test(basename(folder)));
  return isWayUp ? [{ name: basename(folder), file }] : [];
}

/** What looks like a migration in a subfolder, as opposed to shared code. Of a folder's scripts, the way up is first. */
export function nestedMigrations(folder: string, depth = 1): NestedMigration[] {
  if (SKIPPED_FOLDER.test(basename(folder)) || depth > MAX_DEPTH) return [];
  const entries = readdirSync(folder, { withFileTypes: true });
  entries.sort((a, b) => Number(WAY_UP.test(b.name)) - Number(WAY_UP.test(a.name)));
  return entries.flatMap((entry) =>
    isFolder(folder, entry) ? nestedMigrations(join(folder, entry.name), depth + 1) : asMigration(folder, entry.name),
  );
}
