import { isValidName, MAX_NAME_BYTES } from "../../core/names.js";
import { kindOf } from "../declaration.js";
import { invalid, shown, unknownName } from "../problems.js";

/** What an option may hold. Models are often loaded with no type check, so every option is checked here too. */
export interface Rule {
  expected: string;
  accepts(value: unknown): boolean;
}

/** One rule for each option, so that the compiler notices an option that has none. */
export type Rules<Options> = Record<keyof Options, Rule>;

export const anything: Rule = { expected: "a value", accepts: () => true };
export const flag: Rule = { expected: "true or false", accepts: (value) => typeof value === "boolean" };
export const thunk: Rule = { expected: "a function", accepts: (value) => typeof value === "function" };
export const record: Rule = { expected: "an object", accepts: isRecord };
export const fragment: Rule = made("sql`...`", "sql");

export const text: Rule = {
  expected: "a string",
  accepts: (value) => typeof value === "string" && !value.includes("\0"),
};

export const identifier: Rule = {
  expected: `a name of 1 to ${MAX_NAME_BYTES} bytes`,
  accepts: (value) => isValidName(value) && text.accepts(value),
};

export const positive: Rule = {
  expected: "a number above 0",
  accepts: (value) => typeof value === "number" && Number.isFinite(value) && value > 0,
};

export const bigInteger: Rule = {
  expected: "an integer (past 2^53, a bigint or a string)",
  accepts: (value) =>
    typeof value === "bigint" || Number.isSafeInteger(value) || (typeof value === "string" && /^-?\d+$/.test(value)),
};

export function integer(min: number, max: number): Rule {
  return {
    expected: `an integer from ${min} to ${max}`,
    accepts: (value) => Number.isInteger(value) && Number(value) >= min && Number(value) <= max,
  };
}

export function oneOf(...values: unknown[]): Rule {
  return { expected: values.map(shown).join(" or "), accepts: (value) => values.includes(value) };
}

export function either(...rules: Rule[]): Rule {
  return {
    expected: rules.map((rule) => rule.expected).join(", or "),
    accepts: (value) => rules.some((rule) => rule.accepts(value)),
  };
}

export function list(rule: Rule): Rule {
  return {
    expected: `a list, each item ${rule.expected}`,
    accepts: (value) => Array.isArray(value) && value.every(rule.accepts),
  };
}

export function oneOrMany(rule: Rule): Rule {
  const several = list(rule);
  return {
    expected: `${rule.expected}, or a list of at least one`,
    accepts: (value) => (Array.isArray(value) ? value.length > 0 && several.accepts(value) : rule.accepts(value)),
  };
}

/** Accepts a value that one of moult's functions made, if it has one of these kinds. */
export function made(expected: string, ...kinds: string[]): Rule {
  return { expected, accepts: (value) => kinds.includes(kindOf(value) ?? "") };
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && kindOf(value) === undefined;
}

export function checkValue(what: string, value: unknown, rule: Rule): void {
  if (rule.accepts(value)) return;
  const size = typeof value === "string" ? Buffer.byteLength(value) : 0;
  const given = size > MAX_NAME_BYTES ? `${shown(value)} (${size} bytes)` : shown(value);
  throw invalid(`${what} cannot be ${given}`, `Give ${rule.expected}.`);
}

export function checkOptions(options: unknown, rules: Record<string, Rule>, required: readonly string[] = []): void {
  checkValue("the options", options, record);
  const given = options as Record<string, unknown>;
  for (const name of Object.keys(given)) {
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined;
    if (!rule) throw unknownName("option", name, Object.keys(rules));
    if (given[name] !== undefined && !rule.accepts(given[name])) checkValue(`option "${name}"`, given[name], rule);
  }
  const missing = required.find((name) => given[name] === undefined);
  if (missing) throw invalid(`option "${missing}" is missing`, `Give ${rules[missing]?.expected}.`);
}
