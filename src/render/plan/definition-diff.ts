import { diffArrays } from "diff/lib/diff/array.js";
import { printable } from "../../core/text/printable.js";

const CONTEXT_LINES = 2;
// Comparing two long, unrelated texts takes quadratic time; past this they are shown whole.
const MAX_EDITS = 2000;

type DiffMark = "+" | "-" | " ";
type Marked = [mark: DiffMark, text: string];

/** Compares two definitions line by line, and leaves out long stretches that are the same. */
export function definitionDiff(before: string | undefined, after: string | undefined): Marked[] {
  const old = linesOf(before);
  const next = linesOf(after);
  const parts = diffArrays(old, next, { maxEditLength: MAX_EDITS });
  if (!parts) return [...marked("-", old), ...marked("+", next)];
  return parts.flatMap((part, index) => {
    if (part.added) return marked("+", part.value);
    if (part.removed) return marked("-", part.value);
    const leading = index === 0 ? 0 : CONTEXT_LINES;
    const trailing = index === parts.length - 1 ? 0 : CONTEXT_LINES;
    return marked(" ", abridged(part.value, leading, trailing));
  });
}

function linesOf(text: string | undefined): string[] {
  return text ? printable(text).split("\n") : [];
}

function marked(mark: DiffMark, lines: readonly string[]): Marked[] {
  return lines.map((line) => [mark, line]);
}

function abridged(lines: string[], leading: number, trailing: number): string[] {
  if (lines.length <= leading + trailing + 1) return lines;
  return [...lines.slice(0, leading), "...", ...lines.slice(lines.length - trailing)];
}
