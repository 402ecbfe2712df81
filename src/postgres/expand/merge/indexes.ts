import { isEqual, sameForm, tidy } from "../../../core/compare.js";
import { generatedName } from "../../../core/names.js";
import { columnsOf } from "../../kinds/indexes/columns.js";
import { tableOf } from "../../plan/lookup.js";
import type { Index, Key } from "../../schema/objects.js";
import type { Merge } from "./merge.js";
import { getsValue } from "./values.js";

const isUnique = (each: Index | Key): boolean => each.kind === "key" || each.unique === true;

/** The index that a key has, without the attributes that only one index of a table can have. */
function asIndex(each: Index | Key): Index {
  const { schema, table, name, include, parameters, nullsNotDistinct } = each;
  const own =
    each.kind === "key"
      ? { keys: each.columns.map((column) => ({ column })), unique: !each.deferrable }
      : { keys: each.keys, unique: each.unique, method: each.method, where: each.where };
  return tidy<Index>({ kind: "index", schema, table, name, ...own, include, parameters, nullsNotDistinct });
}

/** What decides which rows an index takes as duplicates. */
function uniqueness(each: Index | Key): unknown {
  const { keys, where, nullsNotDistinct } = asIndex(each);
  return isUnique(each) && [keys.map(({ column, expression }) => column ?? expression).sort(), where, nullsNotDistinct];
}

/** Whether the old schema already allows no duplicates of this kind. */
function isEnforced(wanted: Index | Key, merge: Merge): boolean {
  const olds = merge.old.partsOf(tableOf(wanted), "index", "key");
  return olds.some((old) => isEqual(uniqueness(merge.renames.withNewNames(old)), uniqueness(wanted)));
}

/** Whether the rows that old code writes have a NULL in one of the columns, which no key or foreign key objects to. */
export function leavesNull(part: { schema: string; table: string }, columns: string[], merge: Merge): boolean {
  const table = tableOf(part);
  const added = columns.filter((name) => !merge.old.column(table, name) && !merge.renames.ofColumn(table, name));
  return added
    .flatMap((name) => merge.models.column(table, name) ?? [])
    .some((column) => !getsValue(column, merge.models, merge) && column.hints?.backfill === undefined);
}

function isSafeToAdd(wanted: Index | Key, merge: Merge): boolean {
  if (!isUnique(wanted) || isEnforced(wanted, merge)) return true;
  return !wanted.nullsNotDistinct && leavesNull(wanted, columnsOf({ ...wanted, include: undefined }), merge);
}

/** New code needs the index on the column that it reads, and `ON CONFLICT` needs the unique one. */
function copyToNewNames(wanted: Index | Key, merge: Merge): void {
  const index = { ...asIndex(wanted), name: generatedName("moult", wanted.name) };
  // SQL reads the same on a mirror as on the column that stays, so the contract must not take this copy for the index.
  const hasSql = index.where !== undefined || index.keys.some((key) => key.expression);
  const copy = hasSql ? { ...index, hints: { bridges: tableOf(wanted) } } : index;
  if (isSafeToAdd(wanted, merge)) merge.put(copy);
  else merge.note(wanted, "is not added yet");
}

/** Old code may need an index for its speed, or for `ON CONFLICT`. */
function holdDropped(old: Index | Key, merge: Merge): void {
  const successors = merge.models.partsOf(tableOf(old), "index", "key");
  if (successors.some((wanted) => merge.renames.isSame(old, wanted))) merge.hold({ old });
  else merge.holdAndNote({ old });
}

function mustWait(old: Index | Key | undefined, wanted: Index | Key, merge: Merge): boolean {
  if (old && merge.renames.isSame(old, wanted)) return false;
  const identifiesRows = wanted.replicaIdentity || (wanted.kind === "key" && wanted.primary);
  return identifiesRows || (old !== undefined && isUnique(old)) || !isSafeToAdd(wanted, merge);
}

function mergeChanged(old: Index | Key | undefined, wanted: Index | Key, merge: Merge): void {
  const forms = old ? { old, wanted } : { wanted };
  if (merge.renames.usesNewName(wanted)) {
    merge.hold(forms);
    copyToNewNames(wanted, merge);
  } else if (mustWait(old, wanted, merge)) merge.holdAndNote(forms);
}

export function mergeIndexes(merge: Merge): void {
  for (const { old, wanted } of merge.forms("index", "key")) {
    if (!wanted) holdDropped(old, merge);
    else if (merge.isKnown(wanted) && !sameForm(old, wanted)) mergeChanged(old, wanted, merge);
  }
}
