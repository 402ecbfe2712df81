import { resolve } from "node:path";
import type { Printed } from "../../history/fingerprint.js";
import { hashOf } from "../../history/hash.js";
import { type Models, pathsOf } from "../../model/collect.js";
import { readCheckedEntry, withChecksum, writeCacheEntry } from "../../project/cache-folder.js";
import { entryPath } from "../../project/compile/cache.js";
import type { SchemaObject } from "../../schema/objects.js";
import type { HashedModels } from "./survey.js";

/*
 * The same models are often compiled again: by `auto` after `plan`, by a second try with `--allow`, for each shard. So
 * the result is kept under their fingerprint, which is taken after their files have run.
 */

/** Fewer compile about as fast as they would load. */
const MIN_DECLARATIONS = 100;

interface Stored {
  hashes: [string, string][];
  units: [string, SchemaObject[]][];
  schemas: string[];
  origins: [string, string][];
}

/** A project has one entry, and tenants would each write over it in turn. */
const written = new Set<string>();

/** The fingerprint leaves out the names that the models were exported under, but errors show them. */
function keyOf({ fingerprint, given }: Printed): string {
  return `${hashOf([fingerprint, [...given.values()]])}\n`;
}

function parse(json: string): HashedModels {
  const { hashes, units, schemas, origins } = JSON.parse(json) as Stored;
  return { hashes: new Map(hashes), units: new Map(units), schemas, origins: new Map(origins) };
}

function serialize({ hashes, units, schemas, origins }: HashedModels): string {
  const stored: Stored = { hashes: [...hashes], units: [...units], schemas, origins: [...origins] };
  return JSON.stringify(stored);
}

/** What `compile` gives, from the cache where it can be. Only models that moult loaded from files have one. */
export async function throughCache(
  models: Models,
  printed: Printed,
  compile: () => Promise<HashedModels>,
): Promise<HashedModels> {
  const files = pathsOf(models).map((path) => resolve(path));
  const path = files.length > 0 && printed.given.size >= MIN_DECLARATIONS && entryPath("models", files);
  if (!path) return compile();
  const key = keyOf(printed);
  const entry = readCheckedEntry(path);
  if (entry?.toString("utf8", 0, key.length) === key) return parse(entry.toString("utf8", key.length));
  const compiled = await compile();
  if (!written.has(path)) writeCacheEntry(path, () => withChecksum(Buffer.from(key + serialize(compiled))));
  written.add(path);
  return compiled;
}
