import { addTo } from "../../core/lists.js";
import { oneLine } from "../../core/text/printable.js";
import { type Binding, Call, nodesOf, Reference, SqlText } from "./code.js";
import { LINE_WIDTH, print } from "./print.js";

function importLine(names: Iterable<string>, from: string): string {
  const sorted = [...new Set(names)].sort((a, b) => (a.toLowerCase() < b.toLowerCase() ? -1 : 1));
  const line = `import { ${sorted.join(", ")} } from "${from}";\n`;
  return line.length <= LINE_WIDTH
    ? line
    : `import {\n${sorted.map((name) => `  ${name},\n`).join("")}} from "${from}";\n`;
}

function constantText({ name, code, remarks = [] }: Binding): string {
  const comments = remarks.map((remark) => `// ${oneLine(remark)}\n`).join("");
  return `${comments}${print(code, `export const ${name} = `)};\n`;
}

/** The text of a file that exports these constants, with the imports that they need. */
export function fileText(bindings: readonly Binding[]): string {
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
  const constants = bindings.map(constantText);
  return [importLine(builders, "moult") + imports.join(""), ...constants].join("\n");
}
