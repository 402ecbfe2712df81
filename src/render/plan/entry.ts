import type { Describer } from "../../core/backend/describer.js";
import type { BaseObject } from "../../core/objects.js";
import type { Change } from "../../core/plan/plan.js";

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
  rebuild: "dropped and put back as it was",
};

/** Sums up the changes to one object. Those of a column include its default's. */
export function entryOf(changes: readonly Change[], describer: Describer, defaultSchema: string): Entry {
  const only = changes.length === 1 ? changes[0] : undefined;
  if (only?.to && !only.from && only.kind !== "default") return newEntry(only.to, describer, defaultSchema);

  const ofObject = changes.filter((change) => change.kind !== "default");
  const ofDefault = changes.filter((change) => change.kind === "default");
  const from = firstFrom(ofObject);
  const to = lastTo(ofObject);
  const subject = to ?? from;
  if (!subject) return defaultEntry(ofDefault, describer, defaultSchema);

  const renamedFrom = ofObject.find(isRename)?.from;
  const action = actionRemark(ofObject) ?? (renamedFrom && "renamed");
  const entry: Entry = {
    mark: markOf(from, to),
    label: labelWith(describer, subject, namesOf(subject, renamedFrom, describer, defaultSchema)),
    remark: [action, ...describer.innerRenames(from, to)].filter(Boolean).join("; ") || undefined,
  };
  if (changes.every(isRename)) return entry;
  return {
    ...entry,
    before: from && definitionWithDefault(describer, describer.withInnerRenames(from, to), firstFrom(ofDefault)),
    after: to && definitionWithDefault(describer, to, lastTo(ofDefault)),
  };
}

/** The short way for most of a large plan: an object that is new, and has no default. */
function newEntry(object: BaseObject, describer: Describer, defaultSchema: string): Entry {
  return {
    mark: "+",
    label: labelWith(describer, object, describer.nameInParent(object, defaultSchema)),
    after: describer.definitionOf(object),
  };
}

/** For a column whose default alone changes. */
function defaultEntry(changes: readonly Change[], describer: Describer, defaultSchema: string): Entry {
  const from = firstFrom(changes);
  const to = lastTo(changes);
  const subject = to ?? from;
  return {
    mark: "~",
    label: `column ${subject ? describer.nameInParent(subject, defaultSchema) : ""}`,
    before: from ? describer.definitionOf(from) : "no default",
    after: to ? describer.definitionOf(to) : "no default",
    remark: actionRemark(changes),
  };
}

function labelWith(describer: Describer, object: BaseObject, names: string): string {
  return `${describer.kindLabel(object)} ${names}`.trimEnd();
}

/** Such as `wind`, or `breeze → wind`. */
function namesOf(
  object: BaseObject,
  renamedFrom: BaseObject | undefined,
  describer: Describer,
  defaultSchema: string,
): string {
  const name = describer.nameInParent(object, defaultSchema);
  const former = renamedFrom ? describer.nameInParent(renamedFrom, defaultSchema) : name;
  return former === name ? name : `${former} → ${name}`;
}

function actionRemark(changes: readonly Change[]): string | undefined {
  return changes.map((change) => REMARKS[change.action]).find(Boolean);
}

function isRename(change: Change): boolean {
  return change.action === "rename";
}

function firstFrom(changes: readonly Change[]): BaseObject | undefined {
  return (changes.find((change) => !isRename(change) && change.from) ?? changes[0])?.from;
}

function lastTo(changes: readonly Change[]): BaseObject | undefined {
  return (changes.findLast((change) => !isRename(change) && change.to) ?? changes[0])?.to;
}

function markOf(from: BaseObject | undefined, to: BaseObject | undefined): Mark {
  if (from && to) return "~";
  return to ? "+" : "-";
}

function definitionWithDefault(describer: Describer, object: BaseObject, itsDefault: BaseObject | undefined): string {
  const definition = describer.definitionOf(object);
  return itsDefault ? `${definition} ${describer.definitionOf(itsDefault)}` : definition;
}
