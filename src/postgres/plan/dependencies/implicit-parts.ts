import { backedIndex, parentIndexId } from "../../kinds/partitions/backing-keys.js";
import { owningColumn } from "../../kinds/sequences/rules.js";
import { isInline } from "../../kinds/tables/rules.js";
import { columnId, idOf, parentOf, partitionId, unitOf } from "../../schema/ids.js";
import type { SchemaObject } from "../../schema/objects.js";
import type { Context } from "../context.js";
import { tableOf } from "../lookup.js";

/** The id of the object whose own statement creates this one too. */
export function createdWith(object: SchemaObject, context: Context): string | undefined {
  const parent = parentOf(object);
  if (parent === undefined) return undefined;
  if (context.isAdded(parent)) return context.to.get("table", parent) && isInline(object, context) ? parent : undefined;
  const column = object.kind === "default" && columnId(object.schema, object.table, object.name);
  return column && context.isAdded(column) ? column : undefined;
}

/** Left to its table, a part might keep that from going before something that in turn needs the table. */
function holdsOnOutside(object: SchemaObject, context: Context): boolean {
  return context.dependencies.before(object).some((id) => {
    const used = context.from.objects.get(id);
    if (!used || !context.isRemoved(id) || used.kind === "schema" || used.kind === "extension") return false;
    return unitOf(used) !== unitOf(object) && id !== parentOf(object);
  });
}

function possibleHolders(object: SchemaObject, context: Context): (string | undefined)[] {
  const parent = parentOf(object);
  switch (object.kind) {
    case "partition":
      return [];
    case "sequence":
      return [owningColumn(object)];
    case "column":
      return [parent, context.from.partition(tableOf(object)) && context.leaderOf(object, context.from)];
    case "default":
      return holdsOnOutside(object, context) ? [] : [parent, columnId(object.schema, object.table, object.name)];
    case "foreignKey":
    case "trigger":
    case "rule":
      // These must be gone before any rows are parked, which is before their table goes.
      return context.copiedOut.size > 0 || holdsOnOutside(object, context) ? [] : [parent];
    default: {
      const isAttached = "partOf" in object && !context.isRemoved(partitionId(object.schema, object.table));
      const goesWithIndex = isAttached && object.partOf && !backedIndex(object, context.from);
      if (goesWithIndex) return [parentIndexId(object, context.from)];
      return holdsOnOutside(object, context) && !("partOf" in object && object.partOf) ? [] : [parent];
    }
  }
}

/** The id of the object whose own statement drops this one too. */
export function droppedWith(object: SchemaObject, context: Context): string | undefined {
  const id = possibleHolders(object, context).find((each) => each !== undefined && context.isRemoved(each));
  const holder = id === undefined ? undefined : context.from.objects.get(id);
  return holder && (droppedWith(holder, context) ?? idOf(holder));
}
