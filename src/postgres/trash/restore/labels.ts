import type { Context } from "../../plan/context.js";
import { idOf } from "../../schema/ids.js";
import type { Enum } from "../../schema/objects.js";
import { keptEnumId } from "../entry.js";
import { keptEnum } from "./kept-tables.js";

/**
 * The former versions of an enum that tables in the trash still use. An undo renames labels back in them too, or those
 * tables would return with labels that the enum no longer has.
 */
export function keptVersionsOf(type: Enum, context: Context): Enum[] {
  if (!context.sides.restores) return [];
  const former = (context.facts.trash?.state.enums ?? []).filter(
    (kept) => kept !== keptEnum(type, context) && [type, context.current(type)].map(idOf).includes(keptEnumId(kept)),
  );
  return former.map(({ schema, name, labels }) => ({ kind: "enum", schema, name, labels }));
}
