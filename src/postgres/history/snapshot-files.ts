import { groupBy } from "../../core/lists.js";
import {
  readSnapshotFolder,
  type SnapshotFormat,
  snapshotFileName,
  writeSnapshotFolder,
} from "../../migrations/snapshot-folder.js";
import { idOf, nameInId, schemaOf, topLevelIdOf } from "../schema/ids.js";
import type { Schema, SchemaObject } from "../schema/objects.js";
import { SNAPSHOT_FORMAT } from "./snapshot.js";

function fileName(id: string, [first]: readonly SchemaObject[]): string {
  const kind = first && idOf(first) === id ? first.kind : "grants";
  return snapshotFileName({ kind, name: nameInId(id), id });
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

const FORMAT: SnapshotFormat<SchemaObject> = { version: SNAPSHOT_FORMAT, isKnown };

export function readSnapshotFiles(stateDir: string): Schema {
  return schemaOf(readSnapshotFolder(stateDir, FORMAT));
}

export function writeSnapshotFiles(stateDir: string, { before, after }: { before: Schema; after: Schema }): void {
  writeSnapshotFolder(stateDir, { before: filesOf(before), after: filesOf(after) }, FORMAT);
}
