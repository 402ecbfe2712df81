import type { Parser } from "../../plan/dependencies/parser.js";
import { scan } from "./scan.js";

/** Writes a quoted name as `U&"..."` and a string as `E'...'`, which are the forms that have escapes. */
function escapeToken(token: string): string {
  if (token.startsWith('"')) return `U&${token.replaceAll("\\", "\\\\").replaceAll("\r", "\\000D")}`;
  if (/^e'/i.test(token)) return token.replaceAll("\r", "\\r");
  const tagLength = token.indexOf("$", 1) + 1;
  const quoted = token.startsWith("$") ? `'${token.slice(tagLength, -tagLength).replaceAll("'", "''")}'` : token;
  return ` E${quoted.replaceAll("\\", "\\\\").replaceAll("\r", "\\r")}`;
}

/** A file's line ends are all read as line feeds, so a carriage return in a string or a name needs an escape. */
export function escapeCarriageReturns(parser: Parser, sql: string): string {
  const tokens = sql.includes("\r") ? (scan(parser, sql) ?? []) : [];
  return tokens
    .filter(({ type, start, end }) => (type === "SCONST" || type === "IDENT") && sql.slice(start, end).includes("\r"))
    .reduceRight(
      (text, { start, end }) => text.slice(0, start) + escapeToken(sql.slice(start, end)) + text.slice(end),
      sql,
    );
}
