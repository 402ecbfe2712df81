import type { Context } from "../../plan/context.js";
import { type Entry, subjectId } from "../entry.js";

/** Whether a table or a column was made under the name of a dropped one, so that the plan cannot bring that back. */
export function isPlaceTaken({ kind, subject }: Entry, context: Context): boolean {
  const id = subjectId(subject);
  // The run may itself have given the name to a view or a sequence, which the plan drops.
  const isHandedBack = !context.from.table(subject) && context.sides.declared?.has(id) === true;
  if (kind === "table") return context.from.objects.has(id) && !isHandedBack;
  const present = context.from.get("column", id);
  // A column that became generated gets its values back where it is.
  return kind === "column" && !subject.attribute && present !== undefined && !present.generated && !context.isAdded(id);
}
