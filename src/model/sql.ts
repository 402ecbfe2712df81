import { fileURLToPath } from "node:url";
import { readTextFile } from "../core/text-file.js";
import { kindOf, tagged } from "./declaration.js";
import { invalid } from "./problems.js";
import { quoteName } from "./quote-name.js";

/** A piece of SQL: `values` stand between `strings`. */
export interface SqlFragment {
  readonly kind: "sql";
  readonly strings: readonly string[];
  readonly values: readonly unknown[];
}

/** A template needs these two escapes; every other backslash belongs to the SQL. */
const ESCAPE = /\\(\\|`|\$\{)/g;

function template(strings: TemplateStringsArray, ...values: unknown[]): SqlFragment {
  if (!Array.isArray(strings?.raw)) {
    throw invalid("sql was called as a function", "Write sql`...`, or sql.raw(text) for SQL that is in a string.");
  }
  const typed = strings.raw.map((text: string) =>
    text.replace(ESCAPE, (whole, rest) => (rest === "\\" ? whole : rest)),
  );
  return tagged({ kind: "sql", strings: typed, values });
}

function raw(text: string): SqlFragment {
  return tagged({ kind: "sql", strings: [String(text)], values: [] });
}

/**
 * SQL inside a model. Backslashes stay as typed. An interpolated value becomes a quoted literal, a list becomes
 * literals with commas between them, a fragment is nested, and a model or another declaration gives its name.
 *
 * @example
 * sql`code ~ '^\d+$' and state in (${["new", "open"]})`
 * sql`select count(*) from ${Post}`
 */
export const sql = Object.assign(template, {
  /** SQL that is already in a string. Nothing in it is quoted. */
  raw,
  /** The SQL in a file, as in `sql.file(new URL("./total.sql", import.meta.url))`. */
  file: (path: string | URL): SqlFragment => raw(readTextFile(typeof path === "string" ? path : fileURLToPath(path))),
  /** A quoted name: `sql.identifier("Sales", "order")` is `"Sales"."order"`. */
  identifier: (...parts: string[]): SqlFragment => raw(parts.map(quoteName).join(".")),
});

export function isSql(value: unknown): value is SqlFragment {
  return kindOf(value) === "sql";
}
