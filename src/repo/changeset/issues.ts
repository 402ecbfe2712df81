import { MoultError } from "../../core/errors.js";

/** What is wrong with a value, without saying where it is. */
export interface Problem {
  /** Stable, for translations: `required`, `invalid`, `length`, `unique` and so on. */
  code: string;
  message: string;
}

export interface Issue extends Problem {
  /** A field, a path into an embed such as `items.0.count`, or `base` for the row as a whole. */
  field: string;
  /** The constraint that the database named. */
  constraint?: string;
}

/** The messages for each field that has any. */
export type Errors = Readonly<Record<string, string[] | undefined>>;

export const BASE = "base";
export const REQUIRED: Problem = { code: "required", message: "can't be blank" };
export const INVALID: Problem = { code: "invalid", message: "is invalid" };
export const TAKEN: Problem = { code: "unique", message: "has already been taken" };

/** The issues of an embedded object, as seen from the row that holds it at `path`. */
export function under(path: string, issues: readonly Issue[]): Issue[] {
  return issues.map((issue) => ({ ...issue, field: `${path}.${issue.field}` }));
}

export function errorsOf(issues: readonly Issue[]): Errors {
  const messages = new Map<string, string[]>();
  for (const { field, message } of issues) {
    const known = messages.get(field) ?? [];
    if (!known.includes(message)) messages.set(field, [...known, message]);
  }
  return Object.fromEntries(messages);
}

/**
 * A write of plain values was refused. The write of a changeset returns its errors instead of throwing this.
 *
 * @example
 * await repo.insert(Weather, { city: "Berlin" }).catch((error) => error.errors.city); // ["has already been taken"]
 */
export class ValidationError extends MoultError {
  override name = "ValidationError";
  readonly issues: readonly Issue[];
  readonly errors: Errors;

  constructor(action: string, table: string, issues: readonly Issue[], cause?: unknown) {
    const list = issues.map(({ field, message }) => (field === BASE ? `it ${message}` : `${field} ${message}`));
    super("invalid_row", `Cannot ${action} this row of ${table}: ${[...new Set(list)].join("; ")}.`, {
      hint: "Correct the values, or pass a changeset to get the errors back in place of this one.",
      cause,
    });
    this.issues = issues;
    this.errors = errorsOf(issues);
  }
}
