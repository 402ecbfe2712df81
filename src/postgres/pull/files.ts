import { addTo } from "../../core/lists.js";
import type { Schema } from "../schema/objects.js";
import { bindingsOf } from "./bindings.js";
import { type Binding, Call, nodesOf, Reference, SqlText } from "./code.js";
import { gapsBetween } from "./gaps.js";
import { Inventory, type SourceServer } from "./inventory.js";
import { LINE_WIDTH, print } from "./print.js";

interface RenderedModels {
  /** The text of each file, by its name with no extension. */
  files: Map<string, string>;
  declarations: number;
  /** The differences between the written models and the database. */
  gaps: string[];
}

function importLine(names: Iterable<string>, from: string): string {
  const sorted = [...new Set(names)].sort((a, b) => (a.toLowerCase() < b.toLowerCase() ? -1 : 1));
  const line = `import { ${sorted.join(", ")} } from "${from}";\n`;
  return line.length <= LINE_WIDTH
    ? line
    : `import {\n${sorted.map((name) => `  ${name},\n`).join("")}} from "${from}";\n`;
}

function fileText(bindings: readonly Binding[]): string {
  if (bindings.length === 0) return "// The database has nothing to declare yet.\nexport {};\n";
  const here = new Set(bindings);
  const builders = new Set<string>();
  const neighbours = new Map<string, string[]>();
  for (const node of bindings.flatMap(({ code }) => [...nodesOf(code)])) {
    if (node instanceof SqlText) builders.add("sql");
    if (node instanceof Call) builders.add(node.name.split(".")[0] ?? node.name);
    if (node instanceof Reference && !here.has(node.binding)) addTo(neighbours, node.binding.file, node.binding.name);
  }
  const imports = [...neighbours.keys()].sort().map((file) => importLine(neighbours.get(file) ?? [], `./${file}.js`));
  const constants = bindings.map(({ name, code }) => `${print(code, `export const ${name} = `)};\n`);
  return [importLine(builders, "moult") + imports.join(""), ...constants].join("\n");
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
