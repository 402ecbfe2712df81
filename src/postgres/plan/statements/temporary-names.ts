import { generatedName } from "../../../core/names.js";
import { idOf } from "../../schema/ids.js";
import type { QualifiedName, SchemaObject } from "../../schema/objects.js";
import { qualifiedName, qualify, quoteName } from "../../schema/quote.js";
import type { Context } from "../context.js";
import { milestone, type Statement } from "./statement.js";

export const oldFormName = (name: string): string => generatedName(name, "moult_old");

/** The name that an object has for a moment while it and another trade theirs. */
export const swapName = (name: string): string => generatedName(name, "moult_swap");

/** What columns still use cannot be dropped, so it gives up its name first and goes once they are converted. */
export function dropOrRenameFirst(noun: string, object: SchemaObject & QualifiedName, context: Context): Statement[] {
  const id = idOf(object);
  if (!context.renamedUntilDropped.has(id)) return [{ sql: `DROP ${noun} ${qualifiedName(object)}` }];
  const temporaryName = oldFormName(object.name);
  // No commit comes between the two, so an interrupted run never leaves the renamed one behind.
  const open = [`${milestone.oldForm(id)} open`];
  return [
    { sql: `ALTER ${noun} ${qualifiedName(object)} RENAME TO ${quoteName(temporaryName)}`, destroys: open },
    {
      sql: `DROP ${noun} ${qualify(object.schema, temporaryName)}`,
      position: "after",
      destroys: [milestone.oldForm(id)],
      creates: open,
    },
  ];
}
