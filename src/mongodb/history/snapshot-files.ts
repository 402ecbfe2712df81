import { groupBy } from "../../core/lists.js";
import {
  listSnapshotFiles,
  readSnapshotFolder,
  type SnapshotFiles,
  type SnapshotFormat,
  snapshotFileName,
  writeSnapshotFolder,
} from "../../migrations/snapshot-folder.js";
import { collectionId, collectionOf, schemaOf } from "../schema/ids.js";
import { isPlainObject } from "../schema/json.js";
import type { MongoObject, Schema } from "../schema/objects.js";

/** Whether it has a kind that moult knows, and the attributes that every object of that kind has. */
export function isKnown(object: MongoObject): boolean {
  if (typeof object?.name !== "string") return false;
  if (object.kind === "collection") return true;
  if (typeof object.collection !== "string") return false;
  return object.kind === "field" ? isPlainObject(object.schema) : object.kind === "index" && Array.isArray(object.keys);
}

const FORMAT: SnapshotFormat<MongoObject> = { version: 1, isKnown };

function filesOf(schema: Schema): SnapshotFiles<MongoObject> {
  const groups = [...groupBy(schema.values(), collectionOf)];
  const fileName = (name: string): string => snapshotFileName({ kind: "collection", name, id: collectionId(name) });
  return new Map(groups.map(([name, objects]) => [fileName(name), objects]));
}

export function hasSnapshotFiles(stateDir: string): boolean {
  return listSnapshotFiles(stateDir).some((name) => name.startsWith("collection."));
}

export function readSnapshotFiles(stateDir: string): Schema {
  return schemaOf(readSnapshotFolder(stateDir, FORMAT));
}

export function writeSnapshotFiles(stateDir: string, { before, after }: { before: Schema; after: Schema }): void {
  writeSnapshotFolder(stateDir, { before: filesOf(before), after: filesOf(after) }, FORMAT);
}
