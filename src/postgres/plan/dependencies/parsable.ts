import type { Sql } from "../../schema/objects.js";

/** An attribute that may be left out, or be a flag. Only strings count. */
export type Maybe<T> = T | true | undefined;

export const present = (values: readonly Maybe<string>[]): string[] =>
  values.filter((value) => typeof value === "string");

/** Wraps each expression in a statement that the parser takes. The line break ends a trailing `--` comment. */
export const selecting = (...expressions: Maybe<Sql>[]): Sql[] =>
  present(expressions).map((text) => `SELECT (${text}\n)`);

/** Wraps each function name in a statement that the parser takes. */
export const calling = (...functions: Maybe<Sql>[]): Sql[] => present(functions).map((name) => `SELECT ${name}()`);
