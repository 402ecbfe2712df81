import { differences } from "../../core/compare.js";
import type { Draft } from "../plan/draft.js";
import { tableId } from "../plan/lookup.js";
import { idOf, topLevelIdOf } from "../schema/ids.js";
import type { Kind, QualifiedName, Schema, SchemaObject } from "../schema/objects.js";

/** The state that a generated migration expects an object in. In any other, it would undo someone else's change. */
export interface Expectation {
  /**
   * What the migration does to the object:
   *
   * - `recreates`: drops it and creates it again, so it must match exactly, and have no new dependent objects.
   * - `replaces`: sets or drops its whole definition, except for the comment.
   * - `sets`: sets `attributes`.
   * - `creates`: expects it to be missing, and uses a statement that would overwrite an existing one.
   * - `copies`: moves this table's rows between partitions, so it may have no new column, trigger, rule or foreign key.
   * - `matches`: creates a partition or moves rows with this table's columns, so it may have no new or retyped one.
   * - `keeps`: nothing to check. The object is a known dependent of another expected object.
   */
  use: "recreates" | "replaces" | "sets" | "creates" | "copies" | "matches" | "keeps";
  object: SchemaObject;
  attributes?: string[];
}

/** The key under which a transition stores the expectations of each direction. */
export const EXPECTATIONS_KEY = { up: "upExpects", down: "downExpects" } as const;

/** Any change to one of these restates all of it, as `CREATE OR REPLACE` does. */
const RESTATED: readonly Kind[] = ["view", "routine", "aggregate", "trigger", "rule", "policy", "default"];
/** List attributes in which a plan adds or removes only the items that differ, so two branches' changes combine. */
export const ITEM_LISTS: readonly string[] = ["labels", "privileges", "parameters", "attributes"];
/** `ALTER COLUMN ... TYPE` sets all of these. */
const SET_WITH_TYPE = ["type", "collation", "storage", "compression"];

type Use = Omit<Expectation, "object">;

function useOfAltered(from: SchemaObject, to: SchemaObject, isRetyped: boolean): Use | undefined {
  const changed = differences(from, to);
  const setsComment = changed.includes("comment");
  if (RESTATED.includes(from.kind) && !(setsComment && changed.length === 1)) {
    return { use: "replaces", ...(setsComment && { attributes: ["comment"] }) };
  }
  const attributes = new Set([
    ...changed.filter((name) => !ITEM_LISTS.includes(name)),
    ...(isRetyped ? SET_WITH_TYPE : []),
  ]);
  return attributes.size > 0 ? { use: "sets", attributes: [...attributes] } : undefined;
}

function useOf(id: string, from: SchemaObject, { context }: Draft): Use | undefined {
  const to = context.sides.to.get(id);
  if (to && context.isRemoved(id)) return { use: "recreates" };
  if (to) return useOfAltered(from, to, context.retyped.has(id));
  // `down` would restore the old definition, so it is checked. A part that is dropped with its table is not.
  const goesAlone = topLevelIdOf(from) === id || context.sides.to.has(topLevelIdOf(from));
  return goesAlone && RESTATED.includes(from.kind) ? { use: "replaces" } : undefined;
}

/** Whether the statements would drop, or fail on, the objects that depend on this one. */
export function affectsDependents({ use, object, attributes }: Expectation): boolean {
  if (use === "copies" || use === "matches") return object.kind === "table";
  return use === "recreates" || (object.kind === "column" && attributes?.includes("type") === true);
}

/** The partitioned tables that stay, and whose rows move or that get a partition. */
function partitionedTablesOf({ context }: Draft): [QualifiedName, "copies" | "matches"][] {
  const { from, to } = context;
  const moved = [...context.copiedOut].flatMap((id) => from.get("table", id) ?? []).map((table) => from.rootOf(table));
  const attached = [...context.actions.keys()].flatMap((id) => to.get("partition", id)?.parent ?? []);
  const uses: [QualifiedName, "copies" | "matches"][] = [];
  for (const table of moved) uses.push([table, "copies"]);
  for (const table of attached) uses.push([table, "matches"]);
  return uses.filter(([table]) => from.table(table)?.partitionBy);
}

/** The expectations of a plan that starts from `before`. Each object has its name from before the plan's renames. */
export function expectationsOf(draft: Draft, before: Schema): Expectation[] {
  const { actions, sides, dependencies } = draft.context;
  const found = new Map<string, Expectation>();
  function add(id: string, use: Use | undefined): void {
    const object = before.get(idOf(sides.formerly.get(id) ?? (sides.from.get(id) as SchemaObject)));
    if (use && object && !found.has(id)) found.set(id, { ...use, object });
  }
  for (const id of actions.keys()) {
    const [from, to] = [sides.from.get(id), sides.to.get(id)];
    if (from) add(id, useOf(id, from, draft));
    else if (to?.kind === "default" && !before.has(id) && sides.from.has(topLevelIdOf(to)))
      found.set(id, { use: "creates", object: to });
  }
  for (const [table, use] of partitionedTablesOf(draft)) {
    add(tableId(table), { use });
    for (const column of draft.context.from.partsOf(table, "column")) add(idOf(column), { use: "matches" });
  }
  for (const [id, expectation] of [...found]) {
    if (affectsDependents(expectation)) for (const user of dependencies.usersOf(id)) add(user, { use: "keeps" });
  }
  return [...found.values()];
}
