import type { Sql } from "../../schema/objects.js";
import { quoteText } from "../../schema/quote.js";

/** SQL that turns a value into one of another type, and SQL that tells where that changes its meaning. */
export interface Transform {
  convert(value: Sql): Sql;
  /** The types that it casts through, if the transform is only casts. A whole array can then be cast the same way. */
  casts?: Sql[];
  hasSubquery?: boolean;
  losses: ValueLoss[];
}

export interface ValueLoss {
  /** What happens, as in "pads values with spaces". */
  harm: string;
  /** SQL that is true for each old value that suffers this loss. */
  condition(value: Sql): Sql;
  /** The loss applies only if this SQL is true for at least one value of the column. */
  onlyWith?(value: Sql): Sql;
}

export const CUTS_OR_ROUNDS = "cuts or rounds values";

export function casting(...casts: Sql[]): Transform {
  return { casts, convert: (value) => [value, ...casts].join("::"), losses: [] };
}

export function calling(convert: Transform["convert"]): Transform {
  return { convert, losses: [] };
}

/** Adds a loss, whose condition gets the old value and the new one. */
export function losing(transform: Transform, harm: string, condition: (old: Sql, converted: Sql) => Sql): Transform {
  const loss: ValueLoss = { harm, condition: (value) => condition(value, transform.convert(value)) };
  return { ...transform, losses: [...transform.losses, loss] };
}

/** One transform, and then another. */
export function composed(first: Transform, second: Transform): Transform {
  const later = second.losses.map(({ harm, condition }) => ({
    harm,
    condition: (value: Sql) => condition(first.convert(value)),
  }));
  return {
    convert: (value) => second.convert(first.convert(value)),
    casts: first.casts && second.casts && [...first.casts, ...second.casts],
    hasSubquery: first.hasSubquery || second.hasSubquery,
    losses: [...first.losses, ...later],
  };
}

/** Uses the C collation. A nondeterministic one may treat different strings as equal, or reject regular expressions. */
export const bytewise = (value: Sql): Sql => `${value}::text COLLATE "C"`;

export const printsDifferently = (a: Sql, b: Sql): Sql => `${bytewise(a)} <> ${bytewise(b)}`;

export const matches = (value: Sql, pattern: RegExp): Sql => `${bytewise(value)} ~* ${quoteText(pattern.source)}`;
