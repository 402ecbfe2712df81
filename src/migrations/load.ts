import type { Direction, LoadedMigration, MigrationReader } from "../core/backend/migrations.js";
import type { StateOptions } from "../core/options.js";
import { displayPath, readTextFile } from "../core/text-file.js";
import { loadModules, type Namespace } from "../project/modules.js";
import { checksumOf, listFiles, listFilesToRun, type MigrationFile } from "./files.js";
import { refuseDownScript, refuseNested } from "./foreign-names.js";

function isSql({ file }: MigrationFile): boolean {
  return file.toLowerCase().endsWith(".sql");
}

/** A CommonJS file, or one with `export default { up, down }`, has its parts one level down. */
function exportsOf(namespace: Namespace = {}): unknown {
  const hasParts = ["up", "down", "change"].some((name) => namespace[name] !== undefined);
  return hasParts ? namespace : (namespace.default ?? namespace);
}

/** Reads these files, and compiles those that are code in one go. A fault in any of them stops all. */
export async function loadMigrations<Script>(
  files: readonly MigrationFile[],
  reader: MigrationReader<Script>,
): Promise<LoadedMigration<Script>[]> {
  for (const { file, nested } of files) if (nested) refuseNested(file);
  const read = files.map((file) => ({ file, text: readTextFile(file.file) }));
  const code = files.filter((file) => !isSql(file));
  const namespaces = await loadModules(code.map(({ file }) => file));
  const byFile = new Map(code.map((file, index) => [file, namespaces[index]]));

  const migrations: LoadedMigration<Script>[] = [];
  for (const { file, text } of read) {
    const label = displayPath(file.file);
    const body = isSql(file)
      ? await reader.readSql(label, text)
      : reader.readCode(exportsOf(byFile.get(file)), { label, code: text });
    async function script(direction: Direction): Promise<Script> {
      if (direction === "up") refuseDownScript(file.file);
      return body.script(direction);
    }
    migrations.push({ ...file, label, checksum: checksumOf(text), ...body, script });
  }
  return migrations;
}

/**
 * Throws if a file could not run on an empty database, and says whether there is any. A project that uses only `auto`
 * has no migrations folder, so that must exist only where a state folder was named.
 */
export async function checkAllFiles(options: StateOptions, reader: MigrationReader): Promise<boolean> {
  const files = await (options.stateDir === undefined ? listFiles(options) : listFilesToRun(options));
  for (const migration of await loadMigrations(files, reader)) await migration.script("up");
  return files.length > 0;
}

/** Those of the files that `gen.migration --auto` wrote. The others are not compiled. */
export async function loadGenerated<Script>(
  files: readonly MigrationFile[],
  reader: MigrationReader<Script>,
): Promise<LoadedMigration<Script>[]> {
  const mark = /migrate\s*:\s*transition|\btransition\s*[:=]/i;
  const likely = files.filter(({ file, nested }) => !nested && mark.test(readTextFile(file)));
  return (await loadMigrations(likely, reader)).filter(({ transition }) => transition !== undefined);
}
