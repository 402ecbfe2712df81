import { loadParser } from "../../plan/dependencies/parser.js";
import { lineComments } from "./scan.js";

const RESTRICT_LINE = /^\\(?:un)?restrict[ \t]+[A-Za-z0-9]+[ \t]*$/gm;

/**
 * Blanks the `\restrict` and `\unrestrict` lines of pg_dump's output. They only forbid other psql commands, which
 * moult refuses anyway. Every offset stays as it is, and so does such a line inside a string.
 */
export async function withoutRestrict(text: string): Promise<string> {
  const asComments = text.replace(RESTRICT_LINE, (line) => "-".repeat(line.length));
  if (asComments === text) return text;
  const { comments, unreadableFrom = text.length } = lineComments(await loadParser(), asComments);
  const starts = new Set(comments.map(({ start }) => start));
  // Text that cannot be scanned never runs, and its error should name the real fault.
  return text.replace(RESTRICT_LINE, (line, offset: number) =>
    starts.has(offset) || offset >= unreadableFrom ? " ".repeat(line.length) : line,
  );
}
