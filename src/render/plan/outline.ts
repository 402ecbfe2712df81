import { kindLabel } from "../../plan/describe.js";
import type { Change, Plan } from "../../plan/plan.js";
import { columnId, nameInId } from "../../schema/ids.js";
import { groupBy } from "../../schema/lists.js";
import type { SchemaObject } from "../../schema/objects.js";
import { innerRenames, withSequenceOf } from "./inner-renames.js";
import { definitionOf, nameInUnit, shortName } from "./names.js";

export type Mark = "+" | "~" | "-";

/** All that happens to one object. */
export interface Entry {
  mark: Mark;
  /** Its kind and name. */
  label: string;
  /** Left out where there is none to show. */
  before?: string;
  after?: string;
  remark?: string;
}

/** A table or other top-level object, with its parts that change. */
export interface Group {
  heading: Entry;
  entries: Entry[];
}

const REMARKS: Partial<Record<Change["action"], string>> = {
  replace: "dropped and created anew",
  rebuild: "lifted and put back",
};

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
  const rank = ([change]: readonly Change[]): number =>
    change?.kind === "column" || change?.kind === "default" ? 0 : 1;
  return rank(a) - rank(b);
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

/** For most of a large plan: an object that is new, and has no default. */
function newEntry(object: SchemaObject, defaultSchema: string): Entry {
  return { mark: "+", label: labelWith(object, nameInUnit(object, defaultSchema)), after: definitionOf(object) };
}

function labelWith(object: SchemaObject, names: string): string {
  return `${kindLabel(object)} ${names}`.trimEnd();
}

function entryOf(changes: readonly Change[], defaultSchema: string): Entry {
  const only = changes.length === 1 ? changes[0] : undefined;
  if (only?.to && !only.from && only.kind !== "default") return newEntry(only.to, defaultSchema);
  const own = changes.filter((change) => change.kind !== "default");
  const fallback = changes.filter((change) => change.kind === "default");
  const [from, to] = [firstFrom(own), lastTo(own)];
  const subject = to ?? from;
  if (!subject) return defaultEntry(fallback, defaultSchema);

  const renamed = own.find((change) => change.action === "rename")?.from;
  const names = [renamed, subject].flatMap((object) => (object ? [nameInUnit(object, defaultSchema)] : []));
  const action = own.map((change) => REMARKS[change.action]).find(Boolean) ?? (renamed && "renamed");
  const remark = [action, ...innerRenames(from, to)].filter(Boolean).join("; ") || undefined;
  const entry: Entry = {
    mark: markOf(from, to),
    label: labelWith(subject, [...new Set(names)].join(" → ")),
    remark,
  };
  if (own.every((change) => change.action === "rename") && fallback.every((change) => change.action === "rename"))
    return entry;
  return {
    ...entry,
    before: from && definitions(withSequenceOf(from, to), firstFrom(fallback)),
    after: to && definitions(to, lastTo(fallback)),
  };
}

/** For a column whose default alone changes. */
function defaultEntry(changes: readonly Change[], defaultSchema: string): Entry {
  const [from, to] = [firstFrom(changes), lastTo(changes)];
  const subject = to ?? from;
  return {
    mark: "~",
    label: `column ${subject ? nameInUnit(subject, defaultSchema) : ""}`,
    before: from ? definitionOf(from) : "no default",
    after: to ? definitionOf(to) : "no default",
    remark: changes.map((change) => REMARKS[change.action]).find(Boolean),
  };
}

function firstFrom(changes: readonly Change[]): SchemaObject | undefined {
  return (changes.find((change) => change.action !== "rename" && change.from) ?? changes[0])?.from;
}

function lastTo(changes: readonly Change[]): SchemaObject | undefined {
  return (changes.findLast((change) => change.action !== "rename" && change.to) ?? changes[0])?.to;
}

function markOf(from: SchemaObject | undefined, to: SchemaObject | undefined): Mark {
  if (from && to) return "~";
  return to ? "+" : "-";
}

function definitions(object: SchemaObject, itsDefault: SchemaObject | undefined): string {
  return itsDefault ? `${definitionOf(object)} ${definitionOf(itsDefault)}` : definitionOf(object);
}
