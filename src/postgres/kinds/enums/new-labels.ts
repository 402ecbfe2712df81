import type { Ordered } from "../../../core/plan/order.js";
import type { Operation } from "../../plan/statements/statement.js";
import { quoteText } from "../../schema/quote.js";

/** The longest piece of a label that no quoting changes, be it in an array, a row or a range literal. */
function unquotedPiece(label: string): string {
  return label.split(/['"\\]/).toSorted((a, b) => b.length - a.length)[0] ?? "";
}

/**
 * A label can stand in any SQL that a model holds, from a default to a raw object, and only the server knows the type
 * of a literal. So any literal that has the label's text counts. A false match costs one more commit.
 */
function mayUse(label: string, { sql, writesRows, literalsAreText }: Operation): boolean {
  if (literalsAreText) return false;
  const literals = sql.split("'").filter((_text, at) => at % 2 === 1);
  const isInCollection = literals.some((literal) => /[{([]/.test(literal) && literal.includes(unquotedPiece(label)));
  return writesRows === true || sql.includes(quoteText(label)) || isInCollection;
}

/** The operation that a commit must follow, since PostgreSQL lets nothing use a label before it is committed. */
export function labelCommit(ordered: readonly Ordered<Operation>[]): Operation | undefined {
  const operations = ordered.map(({ operation }) => operation);
  const adding = operations.filter((operation) => operation.addsLabel !== undefined);
  const isUsed = ({ addsLabel = "" }: Operation): boolean => operations.some((other) => mayUse(addsLabel, other));
  return adding.some(isUsed) ? adding.at(-1) : undefined;
}
