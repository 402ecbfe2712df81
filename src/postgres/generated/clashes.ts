import { Dependencies } from "../plan/dependencies/dependencies.js";
import { loadParser } from "../plan/dependencies/parser.js";
import { named } from "../plan/describe.js";
import { offlineFacts } from "../plan/facts.js";
import { isCopy } from "../plan/family.js";
import { Lookup, tableId } from "../plan/lookup.js";
import { idOf, schemaOf, topLevelIdOf } from "../schema/ids.js";
import type { Kind, Schema, SchemaObject } from "../schema/objects.js";
import { affectsDependents, type Expectation } from "./expectations.js";

/** An object that is not as a generated migration expects it. */
export interface Clash {
  object: SchemaObject;
  how: "changed" | "dropped" | "added";
}

/** Returns the attributes in which the current object differs from `form`, or nothing if the object is missing. */
export type Comparer = (form: SchemaObject) => string[] | undefined;

/** The server refuses to change the type of a column that one of these uses. */
const BLOCKS_RETYPE: readonly Kind[] = ["view", "routine", "trigger", "rule", "policy", "column"];

function blocksChange(user: SchemaObject, use: Expectation["use"], used: SchemaObject): boolean {
  if (use === "recreates") return true;
  if (use === "matches") return user.kind === "column";
  if (use !== "copies") return BLOCKS_RETYPE.includes(user.kind);
  if (user.kind === "foreignKey") return tableId(user.references) === idOf(used);
  return topLevelIdOf(user) === idOf(used) && ["column", "trigger", "rule"].includes(user.kind);
}

function overwritten({ use, attributes = [] }: Expectation, differing: string[]): string[] {
  if (use === "copies" || use === "matches") return differing.filter((name) => name === "type");
  const isRestated = (name: string): boolean => use === "replaces" && name !== "comment";
  return differing.filter((name) => use === "recreates" || isRestated(name) || attributes.includes(name));
}

/** Whether the object already has the form that the migration would give it, so that the statements undo nothing. */
function isHarmless(expectation: Expectation, aim: SchemaObject | undefined, compare: Comparer): boolean {
  const differing = aim && compare(aim);
  if (differing === undefined) return aim === undefined && compare(expectation.object) === undefined;
  // The column's type has already changed, and a second conversion would change its values again.
  if (expectation.object.kind === "column" && compare(expectation.object)?.includes("type")) return false;
  const unexpected = overwritten(expectation, compare(expectation.object) ?? differing);
  return unexpected.every((name) => !differing.includes(name));
}

/** The form that each expected object is to get, unless it is dropped. `result` has those that change. */
export function targetObjects(expectations: readonly Expectation[], result: Schema): Schema {
  const aims = expectations.map(({ use, object }) => result.get(idOf(object)) ?? (use === "replaces" ? [] : object));
  return schemaOf(aims.flat());
}

/** The objects whose present definition the migration would overwrite. */
export function changedObjects(expectations: readonly Expectation[], aims: Schema, compare: Comparer): Clash[] {
  return expectations.flatMap((expectation): Clash[] => {
    const { use, object } = expectation;
    if (use === "keeps") return [];
    const differing = compare(object);
    if (use === "creates") return differing?.length ? [{ object, how: "added" }] : [];
    if (differing && overwritten(expectation, differing).length === 0) return [];
    if (isHarmless(expectation, aims.get(idOf(object)), compare)) return [];
    return [{ object, how: differing ? "changed" : "dropped" }];
  });
}

/** The dependent objects that the migration does not know, and that its statements would drop or fail on. */
export async function newDependents(
  expectations: readonly Expectation[],
  now: Schema,
  defaultSchema: string,
): Promise<Clash[]> {
  const affecting = expectations.filter(affectsDependents);
  if (affecting.length === 0) return [];
  const lookup = new Lookup(now);
  const dependencies = new Dependencies(lookup, lookup, { ...offlineFacts(defaultSchema), parser: await loadParser() });
  const known = new Set(expectations.map(({ object }) => idOf(object)));
  const dependents = affecting.flatMap(({ use, object }) =>
    dependencies
      .usersOf(idOf(object))
      .flatMap((id) => (known.has(id) ? [] : (now.get(id) ?? [])))
      .filter((user) => !isCopy(user) && blocksChange(user, use, object)),
  );
  return [...new Set(dependents)].map((object) => ({ object, how: "added" }));
}

export function describeClash({ object, how }: Clash): string {
  return `${named(object)} was ${how}`;
}
