import type { Ordered } from "../../../core/plan/order.js";
import type { Operation } from "../../plan/statements/statement.js";
import { quoteText } from "../../schema/quote.js";

/** The longest part of a label with no quote or backslash. It reads the same in any array, row or range literal. */
function unquotedPiece(label: string): string {
  return label.split(/['"\\]/).toSorted((a, b) => b.length - a.length)[0] ?? "";
}

/**
 * Whether a statement may use an enum label. A label can appear in any SQL of a model, from a default to a raw object,
 * and only the server knows a literal's type. So any literal with the label's text counts. A false match costs one more
 * commit.
 */
function mayUse(label: string, { sql, writesRows, literalsAreText }: Operation): boolean {
  if (literalsAreText) return false;
  const literals = sql.split("'").filter((_text, at) => at % 2 === 1);
  const isInCollection = literals.some((literal) => /[{([]/.test(literal) && literal.includes(unquotedPiece(label)));
  return writesRows === true || sql.includes(quoteText(label)) || isInCollection;
}

/** The `ADD VALUE` to commit after, if the plan may use a new label. PostgreSQL allows no use before the commit. */
export function labelCommit(ordered: readonly Ordered<Operation>[]): Operation | undefined {
  const operations = ordered.map(({ operation }) => operation);
  const adding = operations.filter((operation) => operation.addsLabel !== undefined);
  const isUsed = ({ addsLabel = "" }: Operation): boolean => operations.some((other) => mayUse(addsLabel, other));
  return adding.some(isUsed) ? adding.at(-1) : undefined;
}
