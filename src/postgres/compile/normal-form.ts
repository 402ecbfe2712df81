import { tidy } from "../../core/compare.js";
import { kindOf } from "../kinds/types.js";
import type { Hints, Kind, ObjectOf } from "../schema/objects.js";

/** Attributes before the normal form has left out what is false, null or empty. */
type Loose<T> = { [Name in keyof T]: T[Name] | (undefined extends T[Name] ? false | null : never) };

/** An object in the normal form. This runs for every column, so it copies only once. */
export function object<K extends Kind>(kind: K, attributes: Loose<Omit<ObjectOf<K>, "kind">>): ObjectOf<K> {
  const given: Record<string, unknown> = attributes;
  const result: Record<string, unknown> = { kind };
  for (const name in given) {
    const value = given[name];
    if (value === undefined || value === null || value === false) continue;
    if (Array.isArray(value) && value.length === 0 && name !== kindOf(kind).requiredList) continue;
    // PostgreSQL treats an empty comment as no comment.
    if (name === "comment" && value === "") continue;
    result[name] = value;
  }
  return result as unknown as ObjectOf<K>;
}

/** A piece of an object, such as an index key, in the normal form. */
export function part<T>(attributes: Loose<T>): T {
  return tidy(attributes);
}

export function hintsOf(hints: Loose<Hints>): Hints | undefined {
  const kept = part<Hints>(hints);
  return Object.keys(kept).length > 0 ? kept : undefined;
}
