// One comparison as a filter. As in SQL, a comparison with null holds neither way.

import type { Document } from "mongodb";
import { invalidValue } from "../../../repo/errors.js";
import type { Field } from "../../../repo/field.js";
import { encodedValue, isNull, literal } from "./expressions.js";
import { USE_FRAGMENT, unsupported } from "./unsupported.js";

export const NOTHING: Document = { _id: { $in: [] } };

const ORDERINGS: Record<string, string> = { "<": "$lt", "<=": "$lte", ">": "$gt", ">=": "$gte" };
const COMPARISONS: Record<string, string> = { "=": "$eq", "!=": "$ne", ...ORDERINGS };

const OPPOSITE_PAIRS = [
  ["=", "!="],
  ["<", ">="],
  [">", "<="],
  ["in", "not in"],
  ["is", "is not"],
  ["is not distinct from", "is distinct from"],
  ["like", "not like"],
  ["ilike", "not ilike"],
  ["~", "!~"],
  ["~*", "!~*"],
  ["@>", "not @>"],
  ["<@", "not <@"],
  ["&&", "not &&"],
] as const;
const OPPOSITES = new Map<string, string>(
  OPPOSITE_PAIRS.flatMap(([one, other]) => [
    [one, other],
    [other, one],
  ]),
);
const SYNONYMS: Record<string, string> = {
  "<>": "!=",
  "==": "=",
  "is not distinct from": "is",
  "is distinct from": "is not",
};

/** The operator that says the same, or with `isNegated` the opposite. */
export function normalOperator(given: string, isNegated: boolean): string {
  const operator = SYNONYMS[given] ?? given;
  const opposite = OPPOSITES.get(operator);
  if (opposite === undefined) throw unsupported(`The operator ${given}`, USE_FRAGMENT);
  return isNegated ? opposite : operator;
}

/** `= null` means `is null`. */
export function operatorFor(operator: string, value: unknown): string {
  return value === null ? ({ "=": "is", "!=": "is not" }[operator] ?? operator) : operator;
}

/** Two expressions. No index serves this. */
export function compareExpressions(left: unknown, operator: string, right: unknown): Document {
  if (operator === "is" || operator === "is not") {
    return { $expr: { [operator === "is" ? "$eq" : "$ne"]: [left, right].map((side) => ({ $ifNull: [side, null] })) } };
  }
  if (!COMPARISONS[operator]) throw unsupported(`The operator ${operator} between these two`, USE_FRAGMENT);
  return {
    $expr: { $and: [{ $not: [isNull(left)] }, { $not: [isNull(right)] }, { [COMPARISONS[operator]]: [left, right] }] },
  };
}

const likeRegex = (pattern: string): string => {
  const part = (token: string): string => {
    if (token === "%") return ".*";
    return token === "_" ? "." : token.replace(/^\\(?=.)/s, "").replace(/[\\^$.*+?()[\]{}|]/, "\\$&");
  };
  return `^${(pattern.match(/\\?./gsu) ?? []).map(part).join("")}\\z`;
};

/** The regular expression and its options for an operator that matches text, or nothing for any other. */
export function patternFor(
  operator: string,
  value: unknown,
  label: string,
): { regex: string; options: string; matches: boolean } | undefined {
  const [, not, like, ignoresCase] = /^(not |!)?(?:(i?like)|~(\*)?)$/.exec(operator) ?? [];
  if (!/like|~/.test(operator)) return undefined;
  if (typeof value !== "string")
    throw invalidValue(label, `was compared by ${operator} with something other than text`, "Give a string.");
  return {
    regex: like ? likeRegex(value) : value,
    options: like === "ilike" || ignoresCase ? "is" : "s",
    matches: !not,
  };
}

function arrayComparison(name: string, field: Field, operator: string, value: unknown): Document {
  if (!field.array || field.embed) throw unsupported(`The operator ${operator} on ${field.label}`, USE_FRAGMENT);
  const given = encodedValue(value, field) as unknown[];
  // As in SQL, a null is in no array.
  const items = given.filter((item) => item !== null);
  const hasAll = items.length === given.length ? { $all: items } : { $in: [] };
  const conditions: Record<string, Document> = {
    "@>": given.length > 0 ? hasAll : { $type: "array" },
    "&&": { $in: items },
    "<@": { $type: "array", $not: { $elemMatch: { $nin: items } } },
  };
  const condition = { [name]: conditions[operator.replace("not ", "")] };
  return operator.startsWith("not ") ? { [name]: { $type: "array" }, $nor: [condition] } : condition;
}

/** A filter on an array also matches by its elements, so a field that may hold one is compared as an expression. */
const mayHoldArray = (field: Field): boolean => Boolean(field.array) || field.kind === "json";

export function membership(name: string, field: Field, operator: string, list: readonly unknown[]): Document {
  const values = list.map((value) => encodedValue(value, field));
  const known = values.filter((value) => value !== null);
  if (operator === "not in" && values.length === 0) return {};
  if (operator === "not in" && known.length < values.length) return NOTHING;
  if (!mayHoldArray(field)) return { [name]: operator === "in" ? { $in: known } : { $nin: [...known, null] } };
  const isAmong = { $in: [`$${name}`, literal(known)] };
  return { $expr: operator === "in" ? isAmong : { $not: [{ $or: [isAmong, isNull(`$${name}`)] }] } };
}

/** A field, by the name that documents store, and a value. */
export function compareField(name: string, field: Field, given: string, value: unknown): Document {
  const operator = operatorFor(given, value);
  if (value === null && !operator.startsWith("is")) return NOTHING;
  const pattern = patternFor(operator, value, field.label);
  if (pattern) {
    const condition = { $regex: pattern.regex, $options: pattern.options };
    return { [name]: pattern.matches ? condition : { $type: "string", $not: condition } };
  }
  if (/@|&&/.test(operator)) return arrayComparison(name, field, operator, value);
  const encoded = encodedValue(value, field);
  if (mayHoldArray(field)) return compareExpressions(`$${name}`, operator, literal(encoded));
  if (operator === "!=") return { [name]: { $nin: [encoded, null] } };
  const comparison = { is: "$eq", "is not": "$ne", ...COMPARISONS }[operator];
  if (comparison === undefined)
    throw invalidValue(field.label, `was compared by ${operator} with something other than a list`, "Give an array.");
  return { [name]: { [comparison]: encoded } };
}
