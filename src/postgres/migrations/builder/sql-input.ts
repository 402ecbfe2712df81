import { MoultError } from "../../../core/errors.js";
import { isSql, type SqlFragment } from "../../../model/sql.js";
import { standalone, statementsSql } from "../../compile/sql-text.js";

/** Any number of statements: a string, a `sql` template, or a list of them. */
export type SqlInput = string | SqlFragment | readonly (string | SqlFragment)[];

function isSqlText(value: unknown): value is string | SqlFragment {
  return typeof value === "string" || isSql(value);
}

export function sqlTexts(input: unknown, defaultSchema: string): string[] {
  return [input].flat().map((item) => {
    if (isSqlText(item)) return typeof item === "string" ? item : statementsSql(item, standalone(defaultSchema));
    const found = item === undefined || item === null ? String(item) : `a value of type ${typeof item}`;
    throw new MoultError("invalid_migration", `Expected SQL, but found ${found}.`, {
      hint: "Give a string, a sql template, or a list of them.",
    });
  });
}

/** What a migration's function returned. An arrow function also passes on the rows of its `query`, which are no SQL. */
export function returnedSql(value: unknown, defaultSchema: string): string[] {
  const isRows = Array.isArray(value) && !value.flat().some(isSqlText);
  return value === undefined || value === null || isRows ? [] : sqlTexts(value, defaultSchema);
}
