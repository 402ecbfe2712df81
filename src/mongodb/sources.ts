import type { SchemaSource } from "../core/backend/source.js";
import type { Models } from "../model/collect.js";
import { compile } from "./compile/compile.js";
import { readSnapshotFiles } from "./history/snapshot-files.js";
import type { MongoObject } from "./schema/objects.js";

export type Source = SchemaSource<MongoObject>;

export function fromModels(models: Models): Source {
  return { read: async () => compile(models) };
}

export function fromSnapshotFiles(stateDir: string): Source {
  return { read: async () => ({ objects: readSnapshotFiles(stateDir) }) };
}
