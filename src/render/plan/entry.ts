import { kindLabel } from "../../postgres/plan/describe.js";
import type { Change } from "../../postgres/plan/plan.js";
import type { SchemaObject } from "../../postgres/schema/objects.js";
import { definitionOf } from "./definition.js";
import { innerRenames, withSequenceOf } from "./inner-renames.js";
import { nameInUnit } from "./names.js";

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

const REMARKS: Partial<Record<Change["action"], string>> = {
  replace: "dropped and created anew",
  rebuild: "lifted and put back",
};

/** Sums up the changes to one object. Those of a column include its default's. */
export function entryOf(changes: readonly Change[], defaultSchema: string): Entry {
  const only = changes.length === 1 ? changes[0] : undefined;
  if (only?.to && !only.from && only.kind !== "default") return newEntry(only.to, defaultSchema);

  const ofObject = changes.filter((change) => change.kind !== "default");
  const ofDefault = changes.filter((change) => change.kind === "default");
  const from = firstFrom(ofObject);
  const to = lastTo(ofObject);
  const subject = to ?? from;
  if (!subject) return defaultEntry(ofDefault, defaultSchema);

  const renamedFrom = ofObject.find(isRename)?.from;
  const action = actionRemark(ofObject) ?? (renamedFrom && "renamed");
  const entry: Entry = {
    mark: markOf(from, to),
    label: labelWith(subject, namesOf(subject, renamedFrom, defaultSchema)),
    remark: [action, ...innerRenames(from, to)].filter(Boolean).join("; ") || undefined,
  };
  if (changes.every(isRename)) return entry;
  return {
    ...entry,
    before: from && definitionWithDefault(withSequenceOf(from, to), firstFrom(ofDefault)),
    after: to && definitionWithDefault(to, lastTo(ofDefault)),
  };
}

/** The short way for most of a large plan: an object that is new, and has no default. */
function newEntry(object: SchemaObject, defaultSchema: string): Entry {
  return { mark: "+", label: labelWith(object, nameInUnit(object, defaultSchema)), after: definitionOf(object) };
}

/** For a column whose default alone changes. */
function defaultEntry(changes: readonly Change[], defaultSchema: string): Entry {
  const from = firstFrom(changes);
  const to = lastTo(changes);
  const subject = to ?? from;
  return {
    mark: "~",
    label: `column ${subject ? nameInUnit(subject, defaultSchema) : ""}`,
    before: from ? definitionOf(from) : "no default",
    after: to ? definitionOf(to) : "no default",
    remark: actionRemark(changes),
  };
}

function labelWith(object: SchemaObject, names: string): string {
  return `${kindLabel(object)} ${names}`.trimEnd();
}

/** Such as `wind`, or `breeze → wind`. */
function namesOf(object: SchemaObject, renamedFrom: SchemaObject | undefined, defaultSchema: string): string {
  const name = nameInUnit(object, defaultSchema);
  const former = renamedFrom ? nameInUnit(renamedFrom, defaultSchema) : name;
  return former === name ? name : `${former} → ${name}`;
}

function actionRemark(changes: readonly Change[]): string | undefined {
  return changes.map((change) => REMARKS[change.action]).find(Boolean);
}

function isRename(change: Change): boolean {
  return change.action === "rename";
}

function firstFrom(changes: readonly Change[]): SchemaObject | undefined {
  return (changes.find((change) => !isRename(change) && change.from) ?? changes[0])?.from;
}

function lastTo(changes: readonly Change[]): SchemaObject | undefined {
  return (changes.findLast((change) => !isRename(change) && change.to) ?? changes[0])?.to;
}

function markOf(from: SchemaObject | undefined, to: SchemaObject | undefined): Mark {
  if (from && to) return "~";
  return to ? "+" : "-";
}

function definitionWithDefault(object: SchemaObject, itsDefault: SchemaObject | undefined): string {
  return itsDefault ? `${definitionOf(object)} ${definitionOf(itsDefault)}` : definitionOf(object);
}
