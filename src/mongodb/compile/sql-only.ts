import type { MoultError } from "../../core/errors.js";
import { invalid } from "../../model/problems.js";

export function onlyInSql(what: string, instead = "Remove it."): MoultError {
  return invalid(`${what} has a meaning only in SQL, and none on MongoDB`, instead);
}

function isSet(value: unknown): boolean {
  if (value === undefined || value === false || value === null) return false;
  return typeof value !== "object" || Object.keys(value).length > 0;
}

/** Refuses every option but those that MongoDB has. `remedies` says what to use in place of some. */
export function allowOnly(options: object, supported: readonly string[], remedies: Record<string, string> = {}): void {
  for (const [name, value] of Object.entries(options)) {
    if (isSet(value) && !supported.includes(name)) throw onlyInSql(`option "${name}"`, remedies[name]);
  }
}
