import { foldName } from "../../core/names.js";

export interface Token {
  /** A `name` is in double quotes, and a `word` is not. */
  kind: "space" | "comment" | "string" | "name" | "word" | "mark";
  text: string;
  end: number;
}

const LETTER = "A-Za-z_\\u0080-\\uffff";

const PATTERNS: [Token["kind"], RegExp][] = [
  ["space", /[ \t\n\r\f]+/y],
  ["comment", /--[^\n\r]*/y],
  ["string", /[eE]'(?:[^'\\]+|\\.|'')*'?/sy],
  ["string", /'[^']*(?:''[^']*)*'?/y],
  ["string", new RegExp(`(\\$(?:[${LETTER}][${LETTER}\\d]*)?\\$).*?(?:\\1|$)`, "sy")],
  ["name", /"[^"]*(?:""[^"]*)*"?/y],
  ["word", new RegExp(`[${LETTER}\\d][${LETTER}\\d$]*`, "y")],
];

/**
 * Cuts SQL into tokens by PostgreSQL's lexical rules. Models compile without the parser, which is slow to load,
 * and they need only to tell code from comments and quoted text.
 */
export function tokensOf(sql: string): Token[] {
  const tokens: Token[] = [];
  for (let start = 0; start < sql.length; ) {
    const [kind, end] = tokenAt(sql, start);
    tokens.push({ kind, text: sql.slice(start, end), end });
    start = end;
  }
  return tokens;
}

function tokenAt(sql: string, start: number): [Token["kind"], number] {
  if (sql.startsWith("/*", start)) return ["comment", blockCommentEnd(sql, start)];
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = start;
    if (pattern.test(sql)) return [kind, pattern.lastIndex];
  }
  return ["mark", start + 1];
}

/** Block comments nest. */
function blockCommentEnd(sql: string, start: number): number {
  let depth = 0;
  let at = start;
  do {
    const opens = sql.startsWith("/*", at);
    const closes = sql.startsWith("*/", at);
    if (opens) depth += 1;
    if (closes) depth -= 1;
    at += opens || closes ? 2 : 1;
  } while (depth > 0 && at < sql.length);
  return at;
}

/** Removes trailing semicolons and comments, which would end the statement or comment out the SQL that follows. */
export function withoutEnding(sql: string): string {
  if (!sql.includes(";") && !sql.includes("--")) return sql.trim();
  const last = tokensOf(sql).findLast(({ kind, text }) => kind !== "space" && kind !== "comment" && text !== ";");
  return sql.slice(0, last?.end ?? 0).trim();
}

export function endsInLineComment(sql: string): boolean {
  return sql.includes("--") && tokensOf(sql).at(-1)?.text.startsWith("--") === true;
}

/** The words and quoted names in SQL, folded as PostgreSQL folds them. */
export function namesIn(sql: string): string[] {
  return tokensOf(sql).flatMap(({ kind, text }) => {
    if (kind === "name") return [text.slice(1, -1).replaceAll('""', '"')];
    return kind === "word" ? [foldName(text)] : [];
  });
}
