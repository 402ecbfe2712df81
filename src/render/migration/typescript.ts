import type { Plan } from "../../core/plan/plan.js";
import { printable } from "../../core/text/printable.js";
import {
  fitsOneTransaction,
  HEADER,
  jsonLines,
  type MigrationContent,
  notesOf,
  type Part,
  partsWithTransactions,
  plainParts,
  TRANSITION_NOTE,
} from "./parts.js";

export const BLANK_TYPESCRIPT = `import type { MigrationBuilder } from "moult";

// moult reverses these commands for a rollback. To write both ways yourself, export \`up\` and \`down\` instead.
export function change(m: MigrationBuilder): void {
  // m.createTable("posts", { title: field.string({ null: false }) });
}
`;

/** Lines after the first are not indented, since they may be part of a string or of a function's body. */
function template(sql: string): string {
  return `\`${printable(sql.replace(/[\\`]|\$\{/g, "\\$&").replaceAll("\r", "\\r"))}\``;
}

function exportedFunction(name: string, plan: Plan, parts: Part[]): string {
  const items = parts.flatMap(({ remarks, sql }) => [...remarks.map((remark) => `// ${remark}`), `${template(sql)},`]);
  return [
    ...notesOf(plan).map((note) => `// ${note}`),
    `export function ${name}(): string[] {`,
    "  return [",
    ...items.map((item) => `    ${item}`),
    "  ];",
    "}",
  ].join("\n");
}

export function generatedTypeScript({ up, down, transition }: MigrationContent): string {
  const isAtomic = fitsOneTransaction(up) && fitsOneTransaction(down);
  const partsOf = isAtomic ? plainParts : partsWithTransactions;
  // In an object literal, only a computed key of that name is an ordinary key.
  const literal = jsonLines(transition)
    .join("\n")
    .replace(/(?<=[{,]\s*)"__proto__":/g, '["__proto__"]:');
  const parts = [
    `// ${HEADER}`,
    ...(isAtomic ? [] : ["// These steps cannot share one transaction.\nexport const transaction = false;"]),
    exportedFunction("up", up, partsOf(up)),
    exportedFunction("down", down, partsOf(down)),
    `// ${TRANSITION_NOTE}\nexport const transition = ${literal};`,
  ];
  return `${parts.join("\n\n")}\n`;
}
