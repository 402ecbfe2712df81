import type { Describer } from "../../core/backend/describer.js";
import { groupBy } from "../../core/lists.js";
import type { Change, Plan } from "../../core/plan/plan.js";
import { type Entry, entryOf } from "./entry.js";
import { shortNameInId } from "./names.js";

/** A table or other top-level object, with its parts that change. */
export interface Group {
  heading: Entry;
  entries: Entry[];
}

/** Arranges the changes as people read them: by table, with one entry for each object. */
export function outline({ changes, defaultSchema }: Plan, describer: Describer): Group[] {
  const groups: Group[] = [];
  for (const [id, inGroup] of groupBy(changes, (change) => change.unit)) {
    const subjects = groupBy(inGroup, (change) => describer.subjectOf(change));
    const own = subjects.get(id);
    subjects.delete(id);
    const heading: Entry = own
      ? entryOf(own, describer, defaultSchema)
      : { mark: "~", label: shortNameInId(id, describer, defaultSchema) };
    const parts =
      heading.mark === "-" ? [] : [...subjects.values()].filter((part) => !describer.isInherited(part, changes));
    const entries = parts.toSorted(columnsFirst).map((part) => entryOf(part, describer, defaultSchema));
    if (own || entries.length > 0) groups.push({ heading, entries });
  }
  return groups;
}

function columnsFirst(a: readonly Change[], b: readonly Change[]): number {
  return Number(isOfColumn(b)) - Number(isOfColumn(a));
}

function isOfColumn(changes: readonly Change[]): boolean {
  const kind = changes[0]?.kind;
  return kind === "column" || kind === "field" || kind === "default";
}
