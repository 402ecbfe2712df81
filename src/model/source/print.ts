import { unicodeEscape } from "../../core/text/printable.js";
import { Block, Call, type Code, entriesOf, isList, LazyReference, Reference, SqlText } from "./code.js";

export const LINE_WIDTH = 120;
const INDENT = "  ";
const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;
/** Characters that editors or line-end conversion would hide or change. */
const UNSEEN = /[^\P{C}\n\t]|[\u2028\u2029]/gu;

function escapeAll(text: string): string {
  return text.split("").map(unicodeEscape).join("");
}

function printString(text: string): string {
  const quoted = JSON.stringify(text).replace(UNSEEN, escapeAll);
  return text.includes('"') && !text.includes("'") ? `'${quoted.slice(1, -1).replaceAll('\\"', '"')}'` : quoted;
}

/** A template keeps backslashes as typed, so it cannot hold one before a backtick, before `${` or at its end. */
function printSql(text: string): string {
  if (text.search(UNSEEN) >= 0 || /\\(`|\$\{|$)/.test(text)) return `sql.raw(${printString(text)})`;
  return `sql\`${text.replace(/`|\$\{/g, "\\$&")}\``;
}

function printKey(key: string | null): string {
  if (key === null) return "...";
  // Written any other way, this key would set the object's prototype.
  if (key === "__proto__") return '["__proto__"]: ';
  return `${IDENTIFIER.test(key) ? key : printString(key)}: `;
}

function flat(code: Code): string {
  if (typeof code === "string") return printString(code);
  if (typeof code !== "object" || code === null) return String(code);
  if (code instanceof Reference) return `${code instanceof LazyReference ? "() => " : ""}${code.binding.name}`;
  if (code instanceof SqlText) return printSql(code.text);
  if (code instanceof Call) return `${code.name}(${code.inputs.map(flat).join(", ")})`;
  if (isList(code)) return `[${code.map(flat).join(", ")}]`;
  const entries = entriesOf(code).map(([key, value]) => printKey(key) + flat(value));
  // The line break keeps a block, and whatever holds it, from counting as short.
  return entries.length === 0 ? "{}" : `{${code instanceof Block ? "\n" : " "}${entries.join(", ")} }`;
}

/** An item of a list or an object, with the key or the spread that stands before it. */
type Item = readonly [head: string, value: Code];

function lines(items: readonly Item[], indent: string): string {
  const inner = indent + INDENT;
  const printed = items.map(([head, value]) => `${print(value, inner + head, inner)},\n`);
  return `\n${printed.join("")}${indent}`;
}

/** Appends an expression to `before`: on the same line if it fits, else with a line for each of its parts. */
export function print(code: Code, before: string, indent = ""): string {
  const short = flat(code);
  const column = before.length - before.lastIndexOf("\n") - 1;
  const fits = column + short.length < LINE_WIDTH && !short.includes("\n");
  if (fits || typeof code !== "object" || code === null || code instanceof Reference || code instanceof SqlText) {
    return before + short;
  }
  if (code instanceof Call) {
    let text = `${before}${code.name}(`;
    for (const [at, input] of code.inputs.entries()) text = print(input, at === 0 ? text : `${text}, `, indent);
    return `${text})`;
  }
  if (isList(code)) {
    const items = code.map((item): Item => ["", item]);
    return `${before}[${lines(items, indent)}]`;
  }
  const entries = entriesOf(code).map(([key, value]): Item => [printKey(key), value]);
  return `${before}{${lines(entries, indent)}}`;
}
