import { isEqual, sameForm } from "../../../core/compare.js";
import { referencedKeys } from "../../kinds/constraints/referenced-keys.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import type { Check, Exclusion, ForeignKey } from "../../schema/objects.js";
import { leavesNull } from "./indexes.js";
import type { Forms, Merge } from "./merge.js";
import { isRetyped } from "./renamed-columns.js";

type Constraint = Check | Exclusion | ForeignKey;

const KINDS = ["check", "exclusion", "foreignKey"] as const;

/** Whether the other side has the constraint too, but for names. The old one then stands in for the new. */
function hasCounterpart({ old, wanted }: Forms<Constraint>, merge: Merge): boolean {
  const { renames } = merge;
  if (old && wanted) return renames.isSame(old, wanted);
  if (old) return merge.models.partsOf(tableOf(old), ...KINDS).some((each) => renames.isSame(old, each));
  return merge.old.partsOf(tableOf(wanted), ...KINDS).some((each) => renames.isSame(each, wanted));
}

/** A row has to pass the old check or the new one. A dropped check goes at once, since new code may break it. */
function mergeCheck(old: Check, wanted: Check | undefined, merge: Merge): void {
  if (!wanted || old.expression === wanted.expression) return;
  const expression = `(${old.expression}\n) OR (${wanted.expression}\n)`;
  merge.put({ ...old, expression });
  merge.note(old, "takes what its old or its new form takes");
}

/** A mirror has no key for good, so the foreign key points at the old column, which the contract renames. */
function withLastingReferences(key: ForeignKey, merge: Merge): ForeignKey | undefined {
  const { references } = key;
  const renamings = references.columns.map((name) => merge.renames.ofColumn(references, name));
  if (renamings.some((renaming) => renaming && isRetyped(renaming))) return undefined;
  const columns = references.columns.map((name, at) => renamings[at]?.old.name ?? name);
  return isEqual(columns, references.columns) ? key : { ...key, references: { ...references, columns } };
}

function addForeignKey(wanted: ForeignKey, merge: Merge): void {
  const key = withLastingReferences(wanted, merge);
  const isOurs = merge.old.objects.has(tableId(wanted.references));
  const hasTarget = key && (!isOurs || referencedKeys(key, merge.soFar()).length > 0);
  const isSafe = !merge.isKnown(wanted) || (!wanted.matchFull && leavesNull(wanted, wanted.columns, merge));
  if (key && hasTarget && isSafe) merge.put(key);
  else merge.holdAndNote({ wanted });
}

function mergeConstraint(forms: Forms<Constraint>, merge: Merge): void {
  const { old, wanted } = forms;
  if (sameForm(old, wanted)) return;
  if (old && wanted && sameForm({ ...old, comment: wanted.comment }, wanted)) return;
  if (hasCounterpart(forms, merge)) merge.hold(forms);
  else if (old?.kind === "check" && merge.lasts(old)) mergeCheck(old, wanted as Check | undefined, merge);
  else if (!old && wanted.kind === "foreignKey") addForeignKey(wanted, merge);
  else if (old || merge.isKnown(wanted)) merge.holdAndNote(forms);
}

export function mergeConstraints(merge: Merge): void {
  for (const forms of merge.forms(...KINDS)) mergeConstraint(forms, merge);
}
