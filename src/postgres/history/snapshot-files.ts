import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isEqual } from "../../core/compare.js";
import { MoultError } from "../../core/errors.js";
import { requireKnownFormat } from "../../core/formats.js";
import { hashOf, withSortedKeys } from "../../core/hash.js";
import { groupBy } from "../../core/lists.js";
import { readTextFile } from "../../core/text-file.js";
import { idOf, nameInId, schemaOf, topLevelIdOf } from "../schema/ids.js";
import type { Schema, SchemaObject } from "../schema/objects.js";
import { SNAPSHOT_FORMAT } from "./snapshot.js";

const REBUILD =
  "Restore the whole snapshot folder from the branch that you merge into (git restore --source=main migrations-state/snapshot), delete your branch's generated migrations, and run `migrate gen.migration NAME --auto` again.";

/** A name that is safe everywhere, and differs from every other where letter case does not count. */
function fileName(topLevelId: string, [first]: readonly SchemaObject[]): string {
  const name = nameInId(topLevelId);
  const plain = name
    .toLowerCase()
    .replace(/[^a-z0-9_.]+/g, "-")
    .replace(/^[-.]+|[-.]+$/g, "")
    .slice(0, 80);
  const kind = first && idOf(first) === topLevelId ? first.kind : "grants";
  if (plain === name) return `${kind}.${plain}.json`;
  const hash = Buffer.from(hashOf(topLevelId), "base64url").toString("hex").slice(0, 8);
  return `${kind}.${plain}.${hash}.json`;
}

/** The object itself, its columns in their order, and then the rest by id. */
function sortedObjects(topLevelId: string, objects: readonly SchemaObject[]): SchemaObject[] {
  function key(object: SchemaObject): string {
    if (idOf(object) === topLevelId) return "0";
    return object.kind === "column" ? "1" : `2${idOf(object)}`;
  }
  return objects.toSorted((a, b) => Number(key(a) > key(b)) - Number(key(a) < key(b)));
}

/** The objects of each file, by its name. */
function filesOf(schema: Schema): Map<string, SchemaObject[]> {
  const files = new Map<string, SchemaObject[]>();
  for (const [topLevelId, objects] of groupBy(schema.values(), topLevelIdOf)) {
    const sorted = sortedObjects(topLevelId, objects);
    files.set(fileName(topLevelId, sorted), sorted);
  }
  return files;
}

function snapshotFiles(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => name.endsWith(".json") && !name.startsWith("."))
      .sort();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return [];
    throw error;
  }
}

/** Whether it has a kind that moult knows, and the names that make its id. Its other attributes are not checked. */
function isKnown(object: SchemaObject): boolean {
  try {
    const id = idOf(object);
    // A missing name shows as "undefined" in an id, which is also a name that an object may have.
    return id !== undefined && (!id.includes("undefined") || JSON.stringify(object).includes("undefined"));
  } catch {
    return false;
  }
}

function parseFile(path: string, text: string): SchemaObject[] {
  const invalid = (problem: string, cause?: unknown): MoultError =>
    new MoultError("invalid_snapshot", `The snapshot file ${path} ${problem}.`, { hint: REBUILD, cause });
  if (/^(<{7}|>{7})( |$)/m.test(text)) throw invalid("has merge-conflict markers");
  let content: { format?: unknown; objects?: SchemaObject[] } | null;
  try {
    content = JSON.parse(text);
  } catch (error) {
    throw invalid(`is not valid JSON: ${(error as Error).message}`, error);
  }
  if (typeof content?.format !== "number") throw invalid("has no format version");
  requireKnownFormat(`The snapshot file ${path}`, content.format, SNAPSHOT_FORMAT);
  const { objects } = content;
  if (!Array.isArray(objects) || !objects.every(isKnown)) throw invalid("is not a list of objects that moult knows");
  return objects;
}

export function readSnapshotFiles(stateDir: string): Schema {
  const folder = join(stateDir, "snapshot");
  const paths = snapshotFiles(folder).map((name) => join(folder, name));
  return schemaOf(paths.flatMap((path) => parseFile(path, readTextFile(path))));
}

/** Writes only the files whose objects change, so that line ends and the like stay as they are in the others. */
export function writeSnapshotFiles(stateDir: string, { before, after }: { before: Schema; after: Schema }): void {
  const folder = join(stateDir, "snapshot");
  const [old, files] = [filesOf(before), filesOf(after)];
  const present = new Set(snapshotFiles(folder));
  mkdirSync(folder, { recursive: true });
  for (const [name, objects] of files) {
    if (present.has(name) && isEqual(old.get(name), objects)) continue;
    const draft = join(folder, `.${name}.tmp`);
    writeFileSync(draft, `${JSON.stringify({ format: SNAPSHOT_FORMAT, objects }, withSortedKeys, 2)}\n`);
    renameSync(draft, join(folder, name));
  }
  for (const name of present) if (!files.has(name)) rmSync(join(folder, name));
}
