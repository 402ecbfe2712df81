import type { Context } from "../../plan/context.js";
import { type Entry, subjectId } from "../entry.js";

/** Whether a table or a column was made under the name of a dropped one, so that the plan cannot bring that back. */
export function isPlaceTaken({ kind, subject }: Entry, context: Context): boolean {
  const id = subjectId(subject);
  if (kind === "table") return context.from.objects.has(id);
  const present = context.from.get("column", id);
  // A column that became generated gets its values back where it is.
  return kind === "column" && !subject.attribute && present !== undefined && !present.generated && !context.isAdded(id);
}
