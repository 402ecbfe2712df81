import { embeddedOrDefault, type Field } from "../field.js";
import { isRecord } from "../records.js";
import type { Shape } from "../shape.js";
import { InPlaceChange } from "../values/in-place.js";
import { compareNumbers, exactNumber, parseDecimal } from "../values/numbers.js";
import { isObjectIdFor } from "../values/object-id.js";
import { INVALID, type Issue, type Problem, REQUIRED, under } from "./issues.js";

/** As the databases count them: by code point. */
export function characterCount(text: string): number {
  let count = 0;
  for (const _ of text) count += 1;
  return count;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

function stringProblem({ size }: Field, text: string): Problem | undefined {
  if (text.includes("\0")) return INVALID;
  if (size === undefined || text.length <= size || characterCount(text) <= size) return undefined;
  return { code: "length", message: `should be at most ${counted(size, "character")}` };
}

function integerProblem(bits: number, value: string): Problem | undefined {
  const limit = 1n << BigInt(bits - 1);
  if (compareNumbers(value, limit) >= 0) return { code: "range", message: `must be at most ${limit - 1n}` };
  return compareNumbers(value, -limit) < 0 ? { code: "range", message: `must be at least ${-limit}` } : undefined;
}

/** PostgreSQL would silently round away the digits past the scale. */
function decimalProblem({ precision, scale }: Field, value: string): Problem | undefined {
  const decimal = parseDecimal(value);
  if (!decimal?.digits || precision === undefined || scale === undefined) return undefined;
  if (-decimal.exponent > scale) {
    return { code: "scale", message: `should have at most ${counted(Math.max(scale, 0), "decimal place")}` };
  }
  if (decimal.digits.length + decimal.exponent <= precision - scale) return undefined;
  return { code: "range", message: `should have at most ${counted(precision - scale, "digit")} before the point` };
}

/** Why a value, which is not null, cannot be stored in its column as it is. */
export function valueProblem(field: Field, value: unknown): Problem | undefined {
  if (field.array && field.kind !== "json" && Array.isArray(value)) {
    return value.map((item) => (item === null ? undefined : valueProblem(field, item))).find(Boolean);
  }
  if (isObjectIdFor(field, value)) return undefined;
  if (field.kind === "string" && typeof value === "string") return stringProblem(field, value);
  if (field.labels && !field.labels.includes(value as string)) return { ...INVALID, code: "inclusion" };
  // A value that its field could not read back would make every read of the row fail.
  if (field.as === "number" && typeof value !== "number" && exactNumber(String(value)) === undefined) {
    return { code: "range", message: "has too many digits" };
  }
  if (field.kind === "decimal") return decimalProblem(field, String(value));
  const isSmall = typeof value === "number" && Math.abs(value) < 2 ** 15;
  return field.bits && !isSmall ? integerProblem(field.bits, String(value)) : undefined;
}

function embeddedIssues(shape: Shape, value: unknown): Issue[] {
  if (!isRecord(value)) return [];
  return shape.columns.flatMap((field) => fieldIssues(field, embeddedOrDefault(field, value)));
}

/** Checks a value against the model's own limits: nullability, size and range, inside embeds too. */
export function fieldIssues(field: Field, value: unknown): Issue[] {
  if (value === null) return field.nullable ? [] : [{ field: field.name, ...REQUIRED }];
  if (value instanceof InPlaceChange) return [];
  const { embed } = field;
  if (embed && Array.isArray(value)) {
    return value.flatMap((item, index) => under(`${field.name}.${index}`, embeddedIssues(embed, item)));
  }
  if (embed) return under(field.name, embeddedIssues(embed, value));
  const problem = valueProblem(field, value);
  return problem ? [{ field: field.name, ...problem }] : [];
}
