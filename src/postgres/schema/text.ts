import type { Sql } from "./objects.js";

/**
 * Replaces what is inside quotes and parentheses by `_`, so a search finds only top-level words. This is for SQL that
 * PostgreSQL prints, which has no comments, dollar quotes or backslash escapes.
 */
export function outline(printed: Sql): string {
  let quote: string | undefined;
  let depth = 0;
  let result = "";
  for (const character of printed.split("")) {
    const wasInside = quote !== undefined || depth > 0;
    if (quote) quote = character === quote ? undefined : quote;
    else if (character === "'" || character === '"') quote = character;
    else if (character === "(") depth += 1;
    else if (character === ")") depth -= 1;
    result += wasInside && (quote !== undefined || depth > 0) ? "_" : character;
  }
  return result;
}

/** Takes off the parentheses that PostgreSQL prints around a whole expression. A subquery keeps its own. */
export function unwrap(printed: Sql): Sql {
  if (!printed.startsWith("(")) return printed;
  const inner = printed.slice(1, -1);
  const whole = outline(printed).indexOf(")") === printed.length - 1;
  return whole && inner === inner.trimStart() ? inner : printed;
}
