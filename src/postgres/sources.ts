import type { SchemaSource } from "../core/backend/source.js";
import { hashOfText } from "../core/hash.js";
import { collectDeclarations, type Models } from "../model/collect.js";
import { serializeDeclarations } from "../model/serialize.js";
import type { SchemaObject } from "./schema/objects.js";

export type Source = SchemaSource<SchemaObject>;

export function fromModels(models: Models, defaultSchema: string): Source {
  return {
    async read() {
      const { compile } = await import("./compile/compile.js");
      const { schema, origins } = compile(models, { defaultSchema });
      return { objects: schema, origins };
    },
    // It hashes the models' values rather than their files, so it covers what they import or read from the environment.
    checksum() {
      const text = serializeDeclarations(collectDeclarations(models).keys());
      return text && hashOfText(JSON.stringify(defaultSchema) + text);
    },
  };
}

export function fromSnapshotFiles(stateDir: string): Source {
  return {
    async read() {
      const { readSnapshotFiles } = await import("./history/snapshot-files.js");
      return { objects: readSnapshotFiles(stateDir) };
    },
  };
}
