import { groupBy } from "../../core/lists.js";
import { countOf } from "../../core/text/quantities.js";
import { named } from "../plan/describe.js";
import { Lookup } from "../plan/lookup.js";
import { idOf, nameInId, parentOf, topLevelIdOf } from "../schema/ids.js";
import type { Schema, SchemaObject } from "../schema/objects.js";
import { quoteName } from "../schema/quote.js";

const line = (object: SchemaObject, reason: string): string => `${object.kind} ${nameInId(idOf(object))}: ${reason}`;

/** The ids that an object depends on. Its schema is left out, since every object has one. */
function dependenciesOf(object: SchemaObject): string[] {
  return [...(object.observed?.dependsOn ?? []), parentOf(object) ?? []]
    .flat()
    .filter((id) => !id.startsWith("schema:"));
}

/** A line for each object that the filter leaves out, though it depends on a chosen object or a chosen one uses it. */
export function filteredOutNeighbours(whole: Schema, chosen: Schema): string[] {
  const inside = new Lookup(chosen);
  const lines = new Map<string, string>();
  for (const [id, object] of whole) {
    if (chosen.has(id)) continue;
    const used = dependenciesOf(object).find((each) => inside.provides(each));
    if (used) lines.set(id, line(object, `the filter leaves it out, though it depends on ${nameInId(used)}`));
    else if (object.kind === "defaultPrivileges" && object.schema === undefined)
      lines.set(id, line(object, "the filter leaves them out, though they hold for every schema"));
  }
  // A table whose parent is left out gets no model, and is reported elsewhere.
  const lacksParent = (id: string): boolean => {
    const table = inside.get("table", id);
    return table !== undefined && inside.parentsOf(table).some((parent) => !inside.table(parent));
  };
  for (const user of chosen.values()) {
    if (lacksParent(topLevelIdOf(user))) continue;
    for (const used of dependenciesOf(user).flatMap((id) => (chosen.has(id) ? [] : (whole.get(id) ?? [])))) {
      const topLevel = whole.get(topLevelIdOf(used)) ?? used;
      const isNew = !chosen.has(idOf(topLevel)) && !lines.has(idOf(topLevel));
      if (isNew) lines.set(idOf(topLevel), line(topLevel, `the filter leaves it out, though ${named(user)} uses it`));
    }
  }
  return [...lines.values()];
}

/** One line for each role, other than the current one, that owns some of the objects. */
export function otherOwners(schema: Schema): string[] {
  const owned = [...schema.values()].filter((object) => object.observed?.owner && !parentOf(object));
  const byOwner = groupBy(
    owned.filter(({ kind }) => kind !== "defaultPrivileges"),
    (object) => object.observed?.owner ?? "",
  );
  return [...byOwner].map(([owner, objects]) => {
    const example = named(objects[0] as SchemaObject);
    return `the owner ${quoteName(owner)} of ${countOf(objects.length, "object")}, such as ${example}`;
  });
}

export function otherGrantors(schema: Schema): string[] {
  return [...schema.values()].flatMap((object) => {
    const grantor = object.kind === "grant" && object.observed?.grantor;
    return grantor ? `the grantor ${quoteName(grantor)} of ${named(object)}` : [];
  });
}
