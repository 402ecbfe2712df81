import { groupBy } from "../../core/lists.js";
import type { Change, Plan } from "../../postgres/plan/plan.js";
import { columnId, nameInId } from "../../postgres/schema/ids.js";
import { type Entry, entryOf } from "./entry.js";
import { shortName } from "./names.js";

/** A table or other top-level object, with its parts that change. */
export interface Group {
  heading: Entry;
  entries: Entry[];
}

/** Arranges the changes as people read them: by table, with one entry for each object. */
export function outline({ changes, defaultSchema }: Plan): Group[] {
  const groups: Group[] = [];
  for (const [unit, inUnit] of groupBy(changes, (change) => change.unit)) {
    const subjects = groupBy(inUnit, subjectOf);
    const own = subjects.get(unit);
    subjects.delete(unit);
    const heading: Entry = own
      ? entryOf(own, defaultSchema)
      : { mark: "~", label: shortName(nameInId(unit), defaultSchema) };
    const parts = heading.mark === "-" ? [] : [...subjects.values()].filter((part) => !isInherited(part, changes));
    const entries = parts.toSorted(columnsFirst).map((part) => entryOf(part, defaultSchema));
    if (own || entries.length > 0) groups.push({ heading, entries });
  }
  return groups;
}

/** A default is shown as a part of its column. */
function subjectOf(change: Change): string {
  const object = change.to ?? change.from;
  return object?.kind === "default" ? columnId(object.schema, object.table, object.name) : change.id;
}

function columnsFirst(a: readonly Change[], b: readonly Change[]): number {
  return Number(isOfColumn(b)) - Number(isOfColumn(a));
}

function isOfColumn(changes: readonly Change[]): boolean {
  const kind = changes[0]?.kind;
  return kind === "column" || kind === "default";
}

/** A column that a table only inherits is shown with its parent, unless it gets a default of its own. */
function isInherited(changes: readonly Change[], all: readonly Change[]): boolean {
  return changes.some(isInheritedColumn) && changes.every((change) => !isOwnDefault(change, all));
}

function isInheritedColumn({ from, to }: Change): boolean {
  return [from, to].every((side) => !side || (side.kind === "column" && side.inherited === "only"));
}

function isOwnDefault(change: Change, all: readonly Change[]): boolean {
  const own = change.to;
  if (own?.kind !== "default") return false;
  return !all.some(
    ({ to }) => to !== own && to?.kind === "default" && to.name === own.name && to.expression === own.expression,
  );
}
