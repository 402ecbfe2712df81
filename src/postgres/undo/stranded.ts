import { RefusedError } from "../../core/errors.js";
import { shellWord } from "../../core/text/shell-word.js";
import type { AutoDetails } from "../history/run-details.js";
import type { Context } from "../plan/context.js";
import { qualifiedName, quoteNames } from "../schema/quote.js";
import { type Entry, subjectId, subjectName } from "../trash/entry.js";
import { isPlaceTaken } from "../trash/restore/place.js";
import { keyOf } from "../trash/restore/values.js";

function obstacleTo(entry: Entry, context: Context): string | undefined {
  const { kind, subject, key = [] } = entry;
  if (!context.to.objects.has(subjectId(subject))) return undefined;
  if (isPlaceTaken(entry, context)) return `a ${kind} of that name was made since`;
  if (keyOf(entry, subject, context)) return undefined;
  return `its rows are found by (${quoteNames(key)}), which the table no longer has`;
}

/** Refuses an undo that would leave data in the trash. Once its run counts as undone, nothing would bring that back. */
export function refuseStranded(context: Context, { pending }: Pick<AutoDetails, "pending">): void {
  const entries = [...(context.facts.trash?.restorable.values() ?? [])].flat();
  // An undo that was cut off may have brought a column back, and not yet dropped its entry.
  const isBack = (entry: Entry): boolean =>
    pending !== undefined && entry.kind === "column" && isPlaceTaken(entry, context);
  const stranded = entries.filter((entry) => !isBack(entry) && obstacleTo(entry, context) !== undefined);
  if (stranded.length === 0) return;
  const reasons = stranded.map(
    (entry) => `  ${subjectName(entry.subject, context.facts.defaultSchema)}: ${obstacleTo(entry, context)}.`,
  );
  const tables = stranded.map(({ relation }) => shellWord(qualifiedName(relation))).join(" ");
  const message = ["The trash cannot give back what the run took, so nothing was changed.", ...reasons].join("\n");
  throw new RefusedError("refused", message, {
    hint: `Rename or drop what is in the way, or put the key back. To do without that data, run \`migrate trash --empty ${tables}\`.`,
  });
}
