import { compile, type Models } from "../../../src/postgres/compile/compile.js";
import type { Kind, ObjectOf } from "../../../src/postgres/schema/objects.js";

export function compiled<K extends Kind>(kind: K, models: Models): ObjectOf<K>[] {
  const objects = [...compile(models, { defaultSchema: "public" }).schema.values()];
  return objects.filter((object): object is ObjectOf<K> => object.kind === kind);
}

export function names(kind: Exclude<Kind, "grant" | "defaultPrivileges">, models: Models): string[] {
  return compiled(kind, models).map(({ name }) => name);
}
