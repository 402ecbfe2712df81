import { MoultError } from "../../../core/errors.js";
import { hidePasswords } from "../../../core/passwords.js";

/** Text that holds SQL: a whole `.sql` file, or a string that a migration's code gave. */
export interface Source {
  text: string;
  /** Names the file or the migration in messages. */
  label: string;
  /** The text is all of a file, so its line numbers are the file's. */
  isFile: boolean;
  /** The text of the TypeScript or JavaScript file that the string came from. */
  code?: string;
}

const LINES_ABOVE = 2;
const WIDTH = 120;

export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at !== -1 && at < offset; at = text.indexOf("\n", at + 1)) line += 1;
  return line;
}

/** PostgreSQL counts an error's position in characters, and a JavaScript string in UTF-16 units. */
export function unitsIn(text: string, characters: number): number {
  let offset = 0;
  for (let seen = 0; seen < characters && offset < text.length; seen += 1) {
    offset += (text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;
  }
  return offset;
}

/** The line at an offset, below the lines that lead up to it, with a caret under the character. */
function snippet(text: string, offset: number): string {
  const line = lineAt(text, offset);
  const first = Math.max(1, line - LINES_ABOVE);
  const column = offset - (text.slice(0, offset).lastIndexOf("\n") + 1);
  const from = column < WIDTH ? 0 : column - WIDTH / 2;
  const lines = text.split("\n", line).slice(first - 1);
  const shown = hidePasswords(lines.join("\n"))
    .split("\n")
    .map((whole) => whole.slice(from, from + WIDTH).replace(/\p{Cc}/gu, " "));

  const gutter = String(line).length;
  const numbered = shown.map((part, index) => `  ${String(first + index).padStart(gutter)} | ${part}`.trimEnd());
  const indent = [...(shown.at(-1) ?? "").slice(0, column - from)].length;
  return [...numbered, `  ${" ".repeat(gutter)} | ${" ".repeat(indent)}^`].join("\n");
}

/** Where a place in a string stands in the code that gave it: if the string, or that line of it, is there just once. */
function offsetInCode({ text, code = "" }: Source, offset: number): number | undefined {
  const lineStart = text.slice(0, offset).lastIndexOf("\n") + 1;
  const [line = ""] = text.slice(lineStart).split("\n", 1);
  for (const [part, start] of [[text, 0] as const, [line, lineStart] as const]) {
    const found = code.indexOf(part);
    if (found !== -1 && found === code.lastIndexOf(part)) return found + offset - start;
  }
  return undefined;
}

/** A problem with its file and line, as editors and terminals link them, and a snippet. */
export function pointAt(source: Source, offset: number, problem: string): string {
  const inCode = offsetInCode(source, offset);
  const [text, at] = source.code && inCode !== undefined ? [source.code, inCode] : [source.text, offset];
  const hasFileLines = source.isFile || text !== source.text;
  const place = hasFileLines ? `${source.label}:${lineAt(text, at)}` : source.label;
  return `${place}: ${problem}\n\n${snippet(text, at)}`;
}

/** Something in a migration's SQL that moult refuses before it runs. */
export function sourceError(source: Source, offset: number, problem: string, hint: string): MoultError {
  return new MoultError("invalid_migration", pointAt(source, offset, problem), { hint });
}
