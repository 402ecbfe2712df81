import type { Parser } from "../../plan/dependencies/parser.js";

/** A token of PostgreSQL's scanner, with its offsets in UTF-16 units rather than bytes. */
export interface Token {
  type: string;
  start: number;
  end: number;
}

/** The scanner and the parser need some hundred times their input in memory, so long text goes in pieces. */
export const PIECE_LENGTH = 16_384;

/** Turns rising byte offsets into offsets in the string. */
export function unitOffsets(text: string): (bytes: number) => number {
  const encoded = Buffer.from(text);
  if (encoded.length === text.length) return (bytes) => bytes;
  let [lastBytes, lastUnits] = [0, 0];
  return (bytes) => {
    lastUnits += encoded.toString("utf8", lastBytes, bytes).length;
    lastBytes = bytes;
    return lastUnits;
  };
}

/** Gives nothing if the text ends inside a string or a comment, or holds something that is no token. */
export function scan(parser: Parser, text: string): Token[] | undefined {
  // libpg-query writes control characters into its JSON unescaped.
  const readable = text.replace(/[^\t\n\r -\uffff]/g, " ");
  const units = unitOffsets(readable);
  try {
    const { tokens } = parser.scanSync(readable);
    return tokens.map(({ tokenName, start, end }) => ({ type: tokenName, start: units(start), end: units(end) }));
  } catch {
    return undefined;
  }
}

/** A place at least `length` on that is likely to lie between tokens. Whether it does, the scanner tells. */
function likelyBreak(text: string, from: number, length: number): number {
  const ahead = text.slice(from + length, from + 2 * length);
  const found = /\n/.exec(ahead) ?? /\)[,;]/.exec(ahead) ?? /[ ,]/.exec(ahead);
  if (found) return from + length + found.index + found[0].length;
  return from + 2 * length < text.length ? likelyBreak(text, from, 2 * length) : text.length;
}

/**
 * The `--` comments of a text, so not what only looks like one inside a string or a block comment.
 * `unreadableFrom` is set if the scanner gave up, somewhere after that offset.
 */
export function lineComments(parser: Parser, text: string): { comments: Token[]; unreadableFrom?: number } {
  const comments: Token[] = [];
  let [from, length] = [0, PIECE_LENGTH];
  while (from < text.length) {
    const end = likelyBreak(text, from, length);
    const tokens = scan(parser, text.slice(from, end));
    if (tokens === undefined && end === text.length) return { comments, unreadableFrom: from };
    const last = tokens?.at(-1);
    const cutsComment = last?.type === "SQL_COMMENT" && from + last.end === end && end < text.length;
    if (tokens === undefined || cutsComment) {
      length *= 2;
      continue;
    }
    for (const token of tokens) {
      if (token.type === "SQL_COMMENT") comments.push({ ...token, start: from + token.start, end: from + token.end });
    }
    [from, length] = [end, PIECE_LENGTH];
  }
  return { comments };
}
