import { gather } from "../../core/lists.js";
import { oneLine } from "../../core/text/printable.js";
import { definitionDiff } from "./definition-diff.js";
import type { Entry, Mark } from "./entry.js";
import type { Group } from "./outline.js";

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
  const rest = definitionDiff(entry.before, entry.after).map(([mark, text]) => ({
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
