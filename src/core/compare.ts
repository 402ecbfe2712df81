import type { BaseObject } from "./objects.js";

type Attributes = Record<string, unknown>;

/** Structural equality of JSON values, where a key that is `undefined` counts as absent. */
export function isEqual(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return false;
  if (Array.isArray(a) !== Array.isArray(b)) return false;
  const [left, right] = [a as Attributes, b as Attributes];
  for (const key in left) if (!isEqual(left[key], right[key])) return false;
  for (const key in right) if (left[key] === undefined && right[key] !== undefined) return false;
  return true;
}

export function attributeOf(object: BaseObject, name: string): unknown {
  return (object as unknown as Attributes)[name];
}

export function withAttributes<T extends BaseObject>(object: T, attributes: Attributes): T {
  return { ...object, ...attributes };
}

/** The names of the attributes in which two objects differ. */
export function differences(a: BaseObject, b: BaseObject): string[] {
  if (a === b) return [];
  const names: string[] = [];
  for (const name in a) if (!isEqual(attributeOf(a, name), attributeOf(b, name))) names.push(name);
  for (const name in b) if (!(name in a) && attributeOf(b, name) !== undefined) names.push(name);
  return names.filter((name) => name !== "hints" && name !== "observed");
}

export function sameForm(a: BaseObject | undefined, b: BaseObject | undefined): boolean {
  return a === b || (a !== undefined && b !== undefined && differences(a, b).length === 0);
}

/** An object as the snapshot keeps it. */
export function withoutObserved<T extends BaseObject>(object: T): T {
  if (!object.observed) return object;
  const { observed: _observed, ...rest } = object;
  return rest as T;
}

/** Leaves out the attributes that the normal form leaves out: `null`, `false` and empty lists. */
export function tidy<T>(attributes: Attributes): T {
  const kept: Attributes = {};
  for (const name in attributes) {
    const value = attributes[name];
    const empty = value === null || value === undefined || value === false || (Array.isArray(value) && !value.length);
    if (!empty) kept[name] = value;
  }
  return kept as T;
}
