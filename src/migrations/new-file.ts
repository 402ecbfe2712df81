import { mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { MoultError } from "../core/errors.js";
import type { StateOptions } from "../core/options.js";
import { displayPath } from "../core/text-file.js";
import { listFiles, type MigrationFile, migrationsFolder, parseVersion } from "./files.js";
import { compareVersions } from "./versions.js";

/** With the version and the extension, the file's name stays within the usual limit of 255 bytes. */
const MAX_MIGRATION_NAME_BYTES = 200;

function snakeCase(name: string): string {
  return name
    .normalize()
    .trim()
    .replace(/(?<=[\p{Ll}\p{N}])(?=\p{Lu})|[\s-]+/gu, "_")
    .toLowerCase();
}

/** The name as it goes into the file's name: `CreatePosts` and `create posts` are both `create_posts`. */
export function migrationName(given: string): string {
  const name = snakeCase(given);
  if (/^[\p{L}\p{M}\p{N}_]+$/u.test(name) && Buffer.byteLength(name) <= MAX_MIGRATION_NAME_BYTES) return name;
  throw new MoultError("invalid_name", `${JSON.stringify(given)} cannot be the name of a migration.`, {
    hint: `Use up to ${MAX_MIGRATION_NAME_BYTES} letters, digits and underscores, as in create_posts.`,
  });
}

function checkNameIsFree(files: MigrationFile[], name: string): void {
  const taken = files.find((file) => snakeCase(file.name) === name);
  if (taken === undefined) return;
  throw new MoultError("name_taken", `There is already a migration named ${name}: ${displayPath(taken.file)}`, {
    hint: "Choose another name.",
  });
}

function timestamp(time: number): string {
  return new Date(time).toISOString().replace(/\D/g, "").slice(0, 14);
}

/** The moment that a version stands for, if it is a timestamp. */
export function timeOf(version: string): number | undefined {
  const time = Date.parse(version.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)$/, "$1-$2-$3T$4:$5:$6Z"));
  return !Number.isNaN(time) && timestamp(time) === version ? time : undefined;
}

/** A second later if the version is a time, else one more. */
function successor(version: string): string {
  const time = timeOf(version);
  const next = time === undefined ? version : timestamp(time + 1000);
  return parseVersion(compareVersions(next, version) > 0 ? next : BigInt(version) + 1n);
}

/** Gives false if the file is there. */
async function createFile(path: string, text: string): Promise<boolean> {
  try {
    await writeFile(path, text, { flag: "wx", flush: text !== "" });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EEXIST") return false;
    throw error;
  }
}

interface NewFile {
  name: string;
  extension: "ts" | "sql";
  text: string;
}

async function writeUnderFreeVersion(
  { name, extension, text }: NewFile,
  options: StateOptions,
): Promise<MigrationFile> {
  const folder = migrationsFolder(options);
  await mkdir(folder, { recursive: true });
  let version = timestamp(Date.now());
  while (true) {
    // A hidden file reserves the version, so that two processes do not give it to migrations of different names.
    const claim = join(folder, `.${version}.claim`);
    let latest = version;
    if (await createFile(claim, "")) {
      try {
        const files = await listFiles(options);
        checkNameIsFree(files, name);
        latest = files.at(-1)?.version ?? "0";
        const file = join(folder, `${version}_${name}.${extension}`);
        if (compareVersions(version, latest) > 0 && (await createFile(file, text))) return { version, name, file };
      } finally {
        await rm(claim, { force: true });
      }
    }
    version = successor(compareVersions(latest, version) > 0 ? latest : version);
  }
}

/** Writes a migration under the present time in UTC, or just after the latest version if that is not earlier. */
export async function writeMigration(file: NewFile, options: StateOptions): Promise<MigrationFile> {
  try {
    return await writeUnderFreeVersion(file, options);
  } catch (cause) {
    if (cause instanceof MoultError || !(cause instanceof Error)) throw cause;
    const hint = `Check that ${displayPath(migrationsFolder(options))} is a folder that you may write to.`;
    throw new MoultError("write_failed", `Cannot write the migration: ${cause.message}`, { hint, cause });
  }
}
