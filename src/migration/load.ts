import { loadModules, type Namespace } from "../project/modules.js";
import { displayPath, readTextFile } from "../text-file.js";
import { readCodeMigration } from "./code.js";
import { checksumOf, type MigrationFile } from "./files.js";
import type { LoadedMigration } from "./migration.js";
import { readSqlMigration } from "./sql-file.js";

function isSql({ file }: MigrationFile): boolean {
  return file.toLowerCase().endsWith(".sql");
}

/** A CommonJS file, or one with `export default { up, down }`, has its parts one level down. */
function exportsOf(namespace: Namespace = {}): unknown {
  const hasParts = ["up", "down", "change"].some((name) => namespace[name] !== undefined);
  return hasParts ? namespace : (namespace.default ?? namespace);
}

/** Reads these files, and compiles those that are code in one go. A fault in any of them stops all. */
export async function loadMigrations(
  files: readonly MigrationFile[],
  defaultSchema: string,
): Promise<LoadedMigration[]> {
  const read = files.map((file) => ({ file, text: readTextFile(file.file) }));
  const code = files.filter((file) => !isSql(file));
  const namespaces = await loadModules(code.map(({ file }) => file));
  const byFile = new Map(code.map((file, index) => [file, namespaces[index]]));

  const migrations: LoadedMigration[] = [];
  for (const { file, text } of read) {
    const label = displayPath(file.file);
    const body = isSql(file)
      ? await readSqlMigration(label, text)
      : readCodeMigration(exportsOf(byFile.get(file)), { label, code: text, defaultSchema });
    migrations.push({ ...file, label, checksum: checksumOf(text), ...body });
  }
  return migrations;
}

/** Those of the files that `gen.migration --auto` wrote. The others are not compiled. */
export async function loadGenerated(
  files: readonly MigrationFile[],
  defaultSchema: string,
): Promise<LoadedMigration[]> {
  const mark = /migrate\s*:\s*transition|\btransition\s*[:=]/i;
  const likely = files.filter(({ file }) => mark.test(readTextFile(file)));
  return (await loadMigrations(likely, defaultSchema)).filter(({ transition }) => transition !== undefined);
}
