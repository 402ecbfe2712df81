import type { RawStmt } from "libpg-query";
import { type MoultError, messageOf } from "../../../core/errors.js";
import { loadParser, type Parser } from "../../plan/dependencies/parser.js";
import { syntaxError } from "../errors.js";
import { PIECE_LENGTH, scan, unitOffsets } from "./scan.js";
import { type Source, sourceError, unitsIn } from "./source.js";
import { inspect, type Statement } from "./statement.js";

/** The parser's memory holds little more than this of dense SQL. */
const MAX_PIECE_LENGTH = 4_000_000;
/** The parser's messages for a piece that ends inside a statement. */
const CUT_SHORT = /^unterminated |at end of input$/;
const COPY_HINT = "Write the rows as INSERT statements (pg_dump --inserts does), or load them with psql.";

export interface Range {
  start: number;
  end: number;
}

/** Why the parser stopped, and where in the source. */
interface Failure {
  message: string;
  offset: number;
}

function parse(parser: Parser, text: string, { start, end }: Range): RawStmt[] | Failure {
  const piece = text.slice(start, end);
  try {
    return parser.parseSync(piece).stmts ?? [];
  } catch (error) {
    const position = parser.hasSqlDetails(error) ? (error.sqlDetails?.cursorPosition ?? 0) : 0;
    // The message for an unclosed string quotes all the rest of the text.
    const [message = ""] = messageOf(error).split("\n", 1);
    return { message: message.slice(0, 200), offset: start + unitsIn(piece, position) };
  }
}

/** The error for what only psql understands, if that is what stopped the parser. */
function psqlError(source: Source, { offset }: Failure): MoultError | undefined {
  if (/^\\\.$/m.test(source.text.slice(offset))) {
    return sourceError(source, offset, "The rows of COPY ... FROM stdin can be read only by psql.", COPY_HINT);
  }
  if (source.text[offset] !== "\\") return undefined;
  const [command] = source.text.slice(offset, offset + 40).split(/\s/, 1);
  const hint = "Migrations go straight to the server. Remove the line, or write it as SQL.";
  return sourceError(source, offset, `${command} is a psql command, not SQL.`, hint);
}

/** The error for a text that the scanner could not read from `start` on. */
export function unreadableError(parser: Parser, source: Source, start: number): MoultError {
  const parsed = parse(parser, source.text, { start, end: source.text.length });
  const failure = Array.isArray(parsed) ? { message: "this text cannot be read as SQL", offset: start } : parsed;
  return psqlError(source, failure) ?? syntaxError(source, failure.offset, failure.message);
}

/** A semicolon put after a closing comment would be part of the comment. */
function withoutClosingComments(parser: Parser, sql: string): string {
  if (!sql.includes("--", sql.lastIndexOf("\n"))) return sql;
  const last = scan(parser, sql)?.findLast(({ type }) => !type.endsWith("_COMMENT"));
  return sql.slice(0, last?.end);
}

/** A statement, and the offset after it. */
interface Located {
  statement: Statement;
  end: number;
}

function located(parser: Parser, source: Source, piece: Range, parsed: RawStmt[]): Located[] {
  const units = unitOffsets(source.text.slice(piece.start, piece.end));
  let previousEnd = piece.start;
  return parsed.map(({ stmt, stmt_location: location = 0, stmt_len: length }) => {
    const start = piece.start + units(location);
    const end = length === undefined ? piece.end : piece.start + units(location + length);
    if (stmt && "CopyStmt" in stmt && stmt.CopyStmt.filename === undefined) {
      throw sourceError(source, start, "COPY with stdin or stdout needs psql.", COPY_HINT);
    }
    const sql = withoutClosingComments(parser, source.text.slice(start, end).trimEnd());
    const facts = stmt ? inspect(stmt, source.text.slice(previousEnd, start)) : { role: "other" as const };
    previousEnd = end;
    return { statement: { sql, source, start, ...facts }, end };
  });
}

/** A place at least `length` on that is likely to end a statement. Whether it does, the parser tells. */
function likelyEnd(text: string, rest: Range, length: number): number {
  const semicolon = text.indexOf(";\n", rest.start + length);
  return semicolon === -1 ? rest.end : Math.min(rest.end, semicolon + 2);
}

export interface Split {
  statements: Statement[];
  /**
   * Set if the parser stopped. The rest of the text is then the last statement, which a newer server than the
   * parser may well accept.
   */
  failure?: MoultError;
}

/** Splits a part of a source into statements with PostgreSQL's parser. */
export async function split(source: Source, range: Range = { start: 0, end: source.text.length }): Promise<Split> {
  const parser = await loadParser();
  const statements: Statement[] = [];
  let [start, length] = [range.start, PIECE_LENGTH];
  const stop = (failure: MoultError): Split => {
    const sql = source.text.slice(start, range.end).trimEnd();
    return { statements: [...statements, { sql, source, start, role: "other" }], failure };
  };

  while (start < range.end) {
    const end = likelyEnd(source.text, { start, end: range.end }, length);
    if (end - start > MAX_PIECE_LENGTH) {
      const problem = "Outside a transaction, a statement can be at most 4 MB long.";
      return stop(sourceError(source, start, problem, "Split it into several."));
    }
    const parsed = parse(parser, source.text, { start, end });
    const isLast = end === range.end;
    if (!Array.isArray(parsed) && (isLast || !CUT_SHORT.test(parsed.message))) {
      const psql = psqlError(source, parsed);
      if (psql) throw psql;
      return stop(syntaxError(source, parsed.offset, parsed.message));
    }
    // A statement with no semicolon may go on in the next piece.
    const whole = Array.isArray(parsed) ? parsed.filter((raw) => isLast || raw.stmt_len !== undefined) : [];
    const found = located(parser, source, { start, end }, whole);
    for (const { statement } of found) statements.push(statement);
    if (isLast) break;
    const last = found.at(-1);
    // A piece with no whole statement in it is tried again at twice the length.
    if (last) [start, length] = [last.end, PIECE_LENGTH];
    else length *= 2;
  }
  return { statements };
}

/** Without any of these, a string is one statement that neither ends a transaction nor waits for input. */
const NEEDS_PARSER = /[;\\]|--|\b(?:abort|begin|commit|copy|end|prepare|rollback|start)\b/i;

/** Like `split`, for SQL that runs inside a transaction. It spares most strings the wait for the parser. */
export async function splitInTransaction(source: Source): Promise<Split> {
  const trimmed = source.text.trim();
  const sql = trimmed.endsWith(";") ? trimmed.slice(0, -1).trimEnd() : trimmed;
  if (sql === "" || NEEDS_PARSER.test(sql)) return split(source);
  return { statements: [{ sql, source, start: source.text.indexOf(sql), role: "other" }] };
}
