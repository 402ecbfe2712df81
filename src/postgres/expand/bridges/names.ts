import type { SchemaObject, Trigger } from "../../schema/objects.js";

/* PostgreSQL fires triggers in the order of their names, so these come before and after those of the user. */
export const FIRST_SYNC_TRIGGER = "!moult_sync";
export const LAST_SYNC_TRIGGER = "~moult_sync";
export const BACKFILL_TRIGGER = "~moult_values";

/** The first sync trigger gets this comment once all rows are filled, so any later plan can tell whether they are. */
export const FILLED_COMMENT = "moult keeps the old and the new name of a column in step, in all rows";

const NAMES = [FIRST_SYNC_TRIGGER, LAST_SYNC_TRIGGER, BACKFILL_TRIGGER];

export function isBridgeTrigger(object: SchemaObject): object is Trigger {
  return object.kind === "trigger" && NAMES.includes(object.name);
}
