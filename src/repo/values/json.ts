import { invalidValue } from "../errors.js";

export function toJson(value: unknown, subject: string): string {
  try {
    const json = JSON.stringify(value);
    if (json !== undefined) return json;
  } catch (cause) {
    throw invalidValue(subject, `is not JSON: ${(cause as Error).message}`, "Give a bigint as a string.");
  }
  throw invalidValue(subject, `is ${typeof value}`, "Give a value, or null for none.");
}
