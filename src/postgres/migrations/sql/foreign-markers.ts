import { loadParser } from "../../plan/dependencies/parser.js";
import { scan } from "./scan.js";
import { type Source, sourceError } from "./source.js";
import type { Range, Split } from "./split.js";

/** The line with which each tool starts the way back, after `plainText`. */
const TOOLS: [tool: string, marker: RegExp][] = [
  ["goose", /^\+ ?goose down\b/],
  ["sql-migrate", /^\+ ?migrate down\b/],
  ["dbmate", /^migrate ?: ?down\b/],
  ["node-pg-migrate", /^down migration\b/],
  ["MyBatis", /^@ ?undo\b/],
  ["Play", /^! ?downs\b/],
  ["Rambler", /^rambler down\b/],
  ["tern", /^create above ?\/ ?drop below\b/],
  ["another tool", /^(?:[+@!][\w.-]+ |[\w.-]+: ?)down\b|^down ?(?:[:(]|- )/],
];

const DOWN_WORDS = new Set(["down", "downs", "downgrade", "undo", "rollback", "revert", "reverse"]);
/** A comment with only these beside a down word is a heading. Any other word makes it a sentence. */
const HEADING_WORDS = new Set(
  `migrate migration migrations goose script section sql statements step part begin start the of this below here name plan
  transaction notransaction no true false`.split(/\s+/),
);
const MAY_BE_MARKER = /down|undo|roll.?back|rever|drop\s+below/i;

/** A comment in lower case, with single spaces, and without the dashes and other decoration at its start. */
function plainText(comment: string): string {
  return comment
    .toLowerCase()
    .replace(/\s+/g, " ")
    .replace(/^[^\p{L}\p{N}+@!]+/u, "");
}

function isHeading(text: string): boolean {
  const words = text.replace(/roll.back/, "rollback").match(/\p{L}+/gu) ?? [];
  const others = words.filter((word) => !DOWN_WORDS.has(word));
  // With a semicolon it is a statement that was commented out.
  return others.length < words.length && others.every((word) => HEADING_WORDS.has(word)) && !text.includes(";");
}

/** Whose down marker a comment is, if it is one. Behind a statement, a bare "down" is more likely a remark on that. */
function toolOf(comment: string, startsLine: boolean): string | undefined {
  const text = plainText(comment);
  const known = TOOLS.find(([, marker]) => marker.test(text));
  if (known) return known[0];
  return isHeading(text) && (startsLine || /\p{L}\P{L}+\p{L}/u.test(text)) ? "another tool" : undefined;
}

/** The text above each statement. What the parser could not split goes to the server whole, so all of that counts. */
function gapsOf({ statements, failure }: Split, sectionStart: number): Range[] {
  let start = sectionStart;
  return statements.map((statement, index) => {
    const end = statement.start + statement.sql.length;
    const gap = { start, end: failure && index === statements.length - 1 ? end : statement.start };
    start = end;
    return gap;
  });
}

/** Refuses a way up in which SQL stands below a comment that marks the way back for another tool, or for a reader. */
export async function refuseForeignDown(source: Source, up: Split, sectionStart = 0): Promise<void> {
  for (const { start, end } of gapsOf(up, sectionStart)) {
    const gap = source.text.slice(start, end);
    if (!MAY_BE_MARKER.test(gap)) continue;
    const comments = (scan(await loadParser(), gap) ?? []).filter(({ type }) => type.endsWith("_COMMENT"));
    for (const comment of comments) {
      const startsLine = start === sectionStart || gap.lastIndexOf("\n", comment.start) !== -1;
      const tool = toolOf(gap.slice(comment.start, comment.end), startsLine);
      if (tool === undefined) continue;
      const problem = `This is the down marker of ${tool}, but the SQL below it would run as part of the way up.`;
      const remedy = source.isFile ? 'Write "-- migrate:down" in its place' : "Move that SQL to `down`";
      throw sourceError(source, start + comment.start, problem, `${remedy}. If it is only a remark, reword it.`);
    }
  }
}
