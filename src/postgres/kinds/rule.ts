import type { Context } from "../plan/context.js";
import type { Statement } from "../plan/statements/statement.js";
import type { SchemaObject } from "../schema/objects.js";

/** How one kind of object is created, changed and dropped. Comments, owners and the order are done for all kinds. */
export interface Rule<T extends SchemaObject> {
  /** What people call it. */
  label(object: T): string;
  /** Its definition in short, without its name. */
  describe(object: T): string;
  /** What follows `COMMENT ON`. */
  address?(object: T): string;
  create(object: T, context: Context): Statement[];
  drop(object: T, context: Context): Statement[];
  /** Whether `alter` can make these changes. Otherwise the object is dropped and created anew. */
  canAlter?(changed: readonly string[], from: T, to: T, context: Context): boolean;
  alter?(from: T, to: T, context: Context): Statement[];
  /** The ids of the objects that must be made anew for this one to be created as it should. */
  displaces?(object: T, context: Context): string[];
  /** The id of an object that the server must make anew for this one to change so, or to go. */
  unseats?(from: T, to: T | undefined, context: Context): string | undefined;
  /** Whether it can stay, and `alter` will see to it, while something that it uses is dropped and created again. */
  outlasts?(object: T, id: string, context: Context): boolean;
  /** Whether `alter` takes away a part of it that others may use. They are lifted and put back. */
  shrinks?(from: T, to: T): boolean;
  /** Whether it can stay while a column that it uses changes type. Otherwise it is lifted and put back. */
  survivesRetype?(object: T, change: { keepsBaseType: boolean }, context: Context): boolean;
}

/** For `canAlter`: whether no attribute but these has changed. */
export function only(...alterable: string[]): (changed: readonly string[]) => boolean {
  return (changed) => changed.every((attribute) => alterable.includes(attribute));
}

/** The keys whose value is not the same in two lists of pairs, each with its new value if it has one. */
export function changedPairs<K, V>(from: [K, V][] | undefined, to: [K, V][] | undefined): [K, V | undefined][] {
  const [before, after] = [new Map(from), new Map(to)];
  return [...new Set([...before.keys(), ...after.keys()])]
    .filter((key) => before.get(key) !== after.get(key))
    .map((key) => [key, after.get(key)]);
}
