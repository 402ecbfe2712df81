// The snapshot files: what the models were when the last migration was generated. A back end says what is in each.

import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isEqual } from "../core/compare.js";
import { MoultError } from "../core/errors.js";
import { requireKnownFormat } from "../core/formats.js";
import { hashOf, withSortedKeys } from "../core/hash.js";
import { readTextFile } from "../core/text-file.js";

export interface SnapshotFormat<T> {
  /** The newest version, which is the one that is written. */
  version: number;
  /** Whether a file may hold this object. */
  isKnown(object: T): boolean;
}

/** The objects of each file, by its name. */
export type SnapshotFiles<T> = ReadonlyMap<string, readonly T[]>;

const REBUILD =
  "Restore the whole snapshot folder from the branch that you merge into (git restore --source=main migrations-state/snapshot), delete your branch's generated migrations, and run `migrate gen.migration NAME --auto` again.";

/** A name that is safe everywhere, and differs from every other where letter case does not count. */
export function snapshotFileName({ kind, name, id }: { kind: string; name: string; id: string }): string {
  const plain = name
    .toLowerCase()
    .replace(/[^a-z0-9_.]+/g, "-")
    .replace(/^[-.]+|[-.]+$/g, "")
    .slice(0, 80);
  if (plain === name) return `${kind}.${plain}.json`;
  const hash = Buffer.from(hashOf(id), "base64url").toString("hex").slice(0, 8);
  return `${kind}.${plain}.${hash}.json`;
}

export function listSnapshotFiles(stateDir: string): string[] {
  try {
    return readdirSync(join(stateDir, "snapshot"))
      .filter((name) => name.endsWith(".json") && !name.startsWith("."))
      .sort();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return [];
    throw error;
  }
}

function parseFile<T>(path: string, text: string, { version, isKnown }: SnapshotFormat<T>): T[] {
  const invalid = (problem: string, cause?: unknown): MoultError =>
    new MoultError("invalid_snapshot", `The snapshot file ${path} ${problem}.`, { hint: REBUILD, cause });
  if (/^(<{7}|>{7})( |$)/m.test(text)) throw invalid("has merge-conflict markers");
  let content: { format?: unknown; objects?: T[] } | null;
  try {
    content = JSON.parse(text);
  } catch (error) {
    throw invalid(`is not valid JSON: ${(error as Error).message}`, error);
  }
  if (typeof content?.format !== "number") throw invalid("has no format version");
  requireKnownFormat(`The snapshot file ${path}`, content.format, version);
  const { objects } = content;
  if (!Array.isArray(objects) || !objects.every(isKnown))
    throw invalid("is not a list of objects that moult knows for this kind of database");
  return objects;
}

export function readSnapshotFolder<T>(stateDir: string, format: SnapshotFormat<T>): T[] {
  const paths = listSnapshotFiles(stateDir).map((name) => join(stateDir, "snapshot", name));
  return paths.flatMap((path) => parseFile(path, readTextFile(path), format));
}

/** Writes only the files whose objects change, so that line ends and the like stay as they are in the others. */
export function writeSnapshotFolder<T>(
  stateDir: string,
  { before, after }: Record<"before" | "after", SnapshotFiles<T>>,
  { version }: SnapshotFormat<T>,
): void {
  const folder = join(stateDir, "snapshot");
  const present = new Set(listSnapshotFiles(stateDir));
  mkdirSync(folder, { recursive: true });
  for (const [name, objects] of after) {
    if (present.has(name) && isEqual(before.get(name), objects)) continue;
    const draft = join(folder, `.${name}.tmp`);
    writeFileSync(draft, `${JSON.stringify({ format: version, objects }, withSortedKeys, 2)}\n`);
    renameSync(draft, join(folder, name));
  }
  for (const name of present) if (!after.has(name)) rmSync(join(folder, name));
}
