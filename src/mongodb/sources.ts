import type { SchemaSource } from "../core/backend/source.js";
import { hashOfText } from "../core/hash.js";
import { collectDeclarations, type Models } from "../model/collect.js";
import { serializeDeclarations } from "../model/serialize.js";
import type { MongoObject } from "./schema/objects.js";

export type Source = SchemaSource<MongoObject>;

export function fromModels(models: Models): Source {
  return {
    read: async () => (await import("./compile/compile.js")).compile(models),
    checksum() {
      const text = serializeDeclarations(collectDeclarations(models).keys());
      return text && hashOfText(text);
    },
  };
}

export function fromSnapshotFiles(stateDir: string): Source {
  return { read: async () => ({ objects: (await import("./history/snapshot-files.js")).readSnapshotFiles(stateDir) }) };
}
