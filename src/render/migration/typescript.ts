import type { Plan } from "../../core/plan/plan.js";
import { oneLine, printable } from "../../core/text/printable.js";
import {
  fitsOneTransaction,
  HEADER,
  hazardRemarks,
  jsonLines,
  type MigrationContent,
  notesOf,
  type Part,
  partsWithTransactions,
  plainParts,
  TRANSITION_NOTE,
} from "./parts.js";

export const blankTypeScript = (
  builderModule: string,
): string => `import type { MigrationBuilder } from "${builderModule}";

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

function exportedTransition(transition: unknown): string {
  // In an object literal, only a computed key of that name is an ordinary key.
  const literal = jsonLines(transition)
    .join("\n")
    .replace(/(?<=[{,]\s*)"__proto__":/g, '["__proto__"]:');
  return `// ${TRANSITION_NOTE}\nexport const transition = ${literal};`;
}

/** For a database without SQL. The file runs its transition, and a comment shows the steps that this is likely to take. */
export function transitionTypeScript({ up, transition }: MigrationContent, builderModule: string): string {
  const steps = up.steps.flatMap((step) => [...hazardRemarks(step), ...step.sql.split("\n")]);
  const preview = ["On a database that has the earlier migrations, it runs:", ...steps, ...notesOf(up)];
  const parts = [
    `// ${HEADER}\nimport type { MigrationBuilder } from "${builderModule}";`,
    [
      ...preview.map((line) => `// ${oneLine(line)}`),
      "export function change(m: MigrationBuilder): void {",
      "  m.applyTransition(transition);",
      "}",
    ].join("\n"),
    exportedTransition(transition),
  ];
  return `${parts.join("\n\n")}\n`;
}

export function generatedTypeScript({ up, down, transition }: MigrationContent): string {
  const isAtomic = fitsOneTransaction(up) && fitsOneTransaction(down);
  const partsOf = isAtomic ? plainParts : partsWithTransactions;
  const parts = [
    `// ${HEADER}`,
    ...(isAtomic ? [] : ["// These steps cannot share one transaction.\nexport const transaction = false;"]),
    exportedFunction("up", up, partsOf(up)),
    exportedFunction("down", down, partsOf(down)),
    exportedTransition(transition),
  ];
  return `${parts.join("\n\n")}\n`;
}
