import { addTo } from "../../core/lists.js";
import type { Binding } from "../../model/source/code.js";
import { fileText } from "../../model/source/file.js";
import type { Schema } from "../schema/objects.js";
import { bindingsOf } from "./bindings.js";
import { gapsBetween } from "./gaps.js";
import { Inventory, type SourceServer } from "./inventory.js";

interface RenderedModels {
  /** The text of each file, by its name with no extension. */
  files: Map<string, string>;
  declarations: number;
  /** The differences between the written models and the database. */
  gaps: string[];
}

/**
 * Writes objects as models in TypeScript: all in the file `models`, or each table in a file of its own.
 *
 * @example
 * renderModels(await introspect(connection), connection.server, { layout: "file" }).files.get("models");
 */
export function renderModels(
  schema: Schema,
  server: SourceServer,
  { layout }: { layout: "file" | "folder" },
): RenderedModels {
  const bindings = bindingsOf(new Inventory(schema, server));
  const groups = new Map<string, Binding[]>(bindings.length === 0 ? [["models", []]] : []);
  for (const binding of bindings) addTo(groups, layout === "file" ? "models" : binding.file, binding);
  return {
    files: new Map([...groups].map(([name, group]) => [name, fileText(group)])),
    declarations: bindings.length,
    gaps: gapsBetween(schema, bindings, server.defaultSchema),
  };
}
