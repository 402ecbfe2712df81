import type { DataProblem } from "../../../core/plan/plan.js";
import { shellWord } from "../../../core/text/shell-word.js";
import type { Draft } from "../../plan/draft.js";
import { qualifiedName } from "../../schema/quote.js";
import { type Entry, subjectName } from "../entry.js";

export function restoredEntries({ ordered }: Draft): Entry[] {
  return [...new Set(ordered.flatMap(({ operation }) => operation.readsEntries ?? []))];
}

export function restoringNotes(draft: Draft): string[] {
  return restoredEntries(draft).map(({ kind, subject, byRollback }) => {
    const name = subjectName(subject, draft.context.facts.defaultSchema);
    const what = {
      table: "the table",
      column: "the values of",
      values: "the former values of",
      sequence: "the counter of",
    }[kind];
    return `The trash gives back ${what} ${name}${byRollback ? ", which a rollback took away" : ""}.`;
  });
}

/** What to do if rows from these entries break a constraint. */
export function wayAround(entries: readonly Entry[]): string {
  const tables = entries.map(({ relation }) => qualifiedName(relation));
  const command = `migrate trash --empty ${tables.map(shellWord).join(" ")}`;
  return `The rows that come back are in ${tables.join(" and ")}, where you can change or delete them. To do without them, run \`${command}\`.`;
}

export function withWayAroundTrash(problem: DataProblem, draft: Draft): DataProblem {
  const read = restoredEntries(draft).filter(({ relation }) => problem.query.includes(qualifiedName(relation)));
  if (read.length === 0 || problem.hint.includes("--reverse")) return problem;
  return { ...problem, hint: `Put back or correct the live rows that they clash with. ${wayAround(read)}` };
}
