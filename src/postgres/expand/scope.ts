import { idOf, relationId, routineId, topLevelIdOf } from "../schema/ids.js";
import type { Schema, SchemaObject } from "../schema/objects.js";
import { isBridgeTrigger } from "./bridges/names.js";

/** The ids that the models' tables had before they were renamed. */
function formerIds(models: Schema, chosen: ReadonlySet<string>): string[] {
  return [...models].flatMap(([id, object]) => {
    const name = object.kind === "table" && chosen.has(id) ? object.hints?.renamedFrom : undefined;
    return object.kind === "table" && name !== undefined ? [relationId(object.schema, name)] : [];
  });
}

/**
 * The ids of the functions and views that `--expand` made for the chosen tables. No model declares them, so they are in
 * a run's scope when their table is. Those of an interrupted run are not recorded, and so have no hints.
 */
export function bridgesOf(
  objects: readonly SchemaObject[],
  chosen: ReadonlySet<string>,
  { models, isRecorded }: { models: Schema; isRecorded(object: SchemaObject): boolean },
): string[] {
  const former = new Set(formerIds(models, chosen));
  const bridges = objects.flatMap((object) => {
    const [id, table] = [idOf(object), object.hints?.bridges];
    if (table) return chosen.has(relationId(table.schema, table.name)) ? [id] : [];
    if (isBridgeTrigger(object)) return chosen.has(id) ? [routineId(object.function, [])] : [];
    return object.kind === "view" && former.has(id) && !isRecorded(object) ? [id] : [];
  });
  const ids = new Set(bridges);
  return objects.filter((object) => ids.has(topLevelIdOf(object))).map(idOf);
}
