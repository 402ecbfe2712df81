import { diffArrays } from "diff/lib/diff/array.js";
import { gather } from "../../schema/lists.js";
import { oneLine, printable } from "../printable.js";
import type { Entry, Group, Mark } from "./outline.js";

/** One line of a plan's diff. All its text is printable. */
export interface Line {
  mark: Mark | " ";
  /** 0 for a group's heading, 1 for its parts; a definition on lines of its own stands one deeper than its entry. */
  depth: number;
  /** What the mark is about: an object's kind and name, or a line of its definition. */
  subject: string;
  detail: string;
  remark: string;
}

const MAX_INLINE_LENGTH = 80;
const MAX_LABEL_WIDTH = 44;
const CONTEXT_LINES = 2;
// Comparing two long, unrelated texts takes quadratic time; past this they are shown whole.
const MAX_EDITS = 2000;

export function groupLines({ heading, entries }: Group): Line[] {
  const widths = entries.map((entry) => oneLine(entry.label).length).filter((width) => width <= MAX_LABEL_WIDTH);
  const width = Math.max(0, ...widths);
  return [...entryLines(heading, 0, 0), ...gather(entries, (entry) => entryLines(entry, 1, width))];
}

function entryLines(entry: Entry, depth: number, width: number): Line[] {
  const inline = inlineDetail(entry);
  const remark = entry.remark ? `(${entry.remark})` : "";
  const subject = oneLine(entry.label).padEnd(inline || remark ? width : 0);
  const first: Line = { mark: entry.mark, depth, subject, detail: oneLine(inline ?? ""), remark };
  if (inline !== undefined) return [first];
  const rest = definitionDiff(entry).map(([mark, text]) => ({
    mark,
    depth: depth + 1,
    subject: text,
    detail: "",
    remark: "",
  }));
  return [first, ...rest];
}

/** What follows the name, or nothing when the definition needs lines of its own. */
function inlineDetail({ before, after }: Entry): string | undefined {
  if (after === undefined) return before?.includes("\n") ? "" : (before ?? "");
  if (before === undefined) return after.includes("\n") ? undefined : after;
  if (before === after) return "";
  const text = `${before || "(plain)"} → ${after || "(plain)"}`;
  return text.includes("\n") || text.length > MAX_INLINE_LENGTH ? undefined : text;
}

type Marked = [mark: Line["mark"], text: string];

function definitionDiff({ before, after }: Entry): Marked[] {
  const [old, next] = [linesOf(before), linesOf(after)];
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

function marked(mark: Line["mark"], lines: readonly string[]): Marked[] {
  return lines.map((line) => [mark, line]);
}

function abridged(lines: string[], leading: number, trailing: number): string[] {
  if (lines.length <= leading + trailing + 1) return lines;
  return [...lines.slice(0, leading), "...", ...lines.slice(lines.length - trailing)];
}
