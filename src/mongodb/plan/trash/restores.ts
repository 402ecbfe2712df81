// Which entries of the trash a plan brings back, and what a rollback has to do without.

import { RefusedError } from "../../../core/errors.js";
import { type CollectionChange, type FieldChange, partsOf } from "../changes.js";
import type { Draft } from "../draft.js";
import {
  collectionDefinition,
  contentOf,
  type Entry,
  type EntryKind,
  fieldDefinition,
  type Overwrite,
} from "./entry.js";
import { inCollection, type TrashScope } from "./scope.js";
import type { Restore } from "./use.js";

const WHY_NOT_KEPT = "They expired, were emptied or were never kept.";

const isUsable = ({ isPresent, isExpired }: Entry): boolean => isPresent && !isExpired;
const presentName = ({ renamedFrom, to }: FieldChange): string => renamedFrom ?? to.name;
const isNew = ({ from, renamedFrom }: FieldChange): boolean => !from && renamedFrom === undefined;

/** A migration is undone from its last call. If one call has made two entries, the first has what was there before it. */
function chosen(entries: readonly Entry[]): Entry | undefined {
  return entries.find(({ call }) => call === entries.at(-1)?.call);
}

/** A later call of the same migration may have changed the field again, and has to be undone first. */
function undoes(change: CollectionChange, { field: name, newDefinition }: Overwrite, scope: TrashScope): boolean {
  const field = change.fields.find((each) => presentName(each) === name);
  const definitions = [field?.from, field?.live, change.droppedFields.find((each) => each.name === name)];
  return definitions.some(
    (definition) => definition && (scope.migration === undefined || fieldDefinition(definition) === newDefinition),
  );
}

/** An interrupted run may have removed values of a field that the models declare again, with no change to it. */
function declares(change: CollectionChange, name: string | undefined): boolean {
  const field = change.fields.find((each) => presentName(each) === name);
  if (field && isNew(field)) return true;
  return change.isResumed && Boolean(change.to?.fields.some((each) => each.name === name));
}

function ownFieldEntries(change: CollectionChange, scope: TrashScope): Entry[] {
  const entries = inCollection(scope.restorable, change, scope)
    .filter((entry) => entry.kind !== "table" && isUsable(entry))
    .filter((entry) => (entry.kind === "column" ? declares(change, entry.field) : undoes(change, entry, scope)));
  const names = new Set(entries.map(({ field }) => field));
  return [...names].flatMap((name) => chosen(entries.filter(({ field }) => field === name)) ?? []);
}

/** What a rollback dropped or rounded, unless a later run has dropped the same again, or its collection. */
function undoneEntry(change: CollectionChange, scope: TrashScope, field?: string): Entry | undefined {
  const newest = inCollection(scope.earlier, change, scope).findLast(
    (entry) => entry.isPresent && (entry.field === field || (entry.kind === "table" && !entry.byRollback)),
  );
  return newest?.byRollback && isUsable(newest) ? newest : undefined;
}

function undoneFieldEntries(change: CollectionChange, scope: TrashScope): Entry[] {
  return change.fields.flatMap((field) => {
    const entry = undoneEntry(change, scope, presentName(field));
    const isSame = entry?.kind === (field.from ? "values" : "column") && entry.definition === fieldDefinition(field.to);
    return isSame ? [entry] : [];
  });
}

function fieldEntries(change: CollectionChange, scope: TrashScope): Entry[] {
  if (!change.from || !change.to) return [];
  const own = ownFieldEntries(change, scope);
  const undone = undoneFieldEntries(change, scope).filter((entry) => !own.some(({ field }) => field === entry.field));
  return [...own, ...undone];
}

function refuseOtherDefinition({ name }: CollectionChange): never {
  const message = `An interrupted run has moved ${name} to the trash, and the models now say something else of it.`;
  throw new RefusedError("unfinished_run", message, {
    hint: "Finish that run with the models that it had, or undo it with `migrate rollback`.",
  });
}

function collectionEntry(change: CollectionChange, scope: TrashScope): Entry | undefined {
  const { from, to } = change;
  // A migration may have created another collection under the name, which its undo changes or drops first.
  if (!to || (from && scope.migration !== undefined)) return undefined;
  const isSame = ({ definition }: Entry): boolean => definition === collectionDefinition(partsOf(to));
  const tables = inCollection(scope.restorable, change, scope).filter(({ kind }) => kind === "table");
  // The collection of an entry that is not present may be under its own name, with its TTL indexes stopped.
  const own = chosen(tables.filter((entry) => isUsable(entry) || (from && !entry.isPresent && entry.isUnfinished)));
  if (own?.isPresent && !scope.byRollback && !isSame(own)) refuseOtherDefinition(change);
  if (own || from) return own;
  const undone = undoneEntry(change, scope);
  return undone && isSame(undone) ? undone : undefined;
}

/** The collection comes back as it was, so nothing in it changes. */
function asCreated(change: CollectionChange): CollectionChange {
  return { ...change, from: undefined, fields: [], droppedFields: [] };
}

function asRestored(field: FieldChange, { byRollback }: TrashScope): FieldChange {
  if (field.from) return { ...field, leavesFitting: byRollback };
  return { ...field, isRestored: true, fillsOptional: field.fillsOptional && !byRollback };
}

function warningsOn(change: CollectionChange, restored: readonly (string | undefined)[], scope: TrashScope): string[] {
  const { name: collection, from, to, fields } = change;
  if (!to || !scope.byRollback) return [];
  const warning = (kind: EntryKind, field: string | undefined, outcome: string): string[] =>
    restored.includes(field)
      ? []
      : [`The trash does not have ${contentOf(kind, { collection, field })}, so ${outcome}. ${WHY_NOT_KEPT}`];
  if (!from) return warning("table", undefined, "the collection comes back empty");
  const overwritten = inCollection(scope.overwritten, change, scope).filter((each) => undoes(change, each, scope));
  return [
    ...fields.filter(isNew).flatMap(({ to }) => warning("column", to.name, "the field comes back without them")),
    ...[...new Set(overwritten.map(({ field }) => field))].flatMap((field) =>
      warning("values", field, "they do not come back exactly"),
    ),
  ];
}

function restoreNote({ entry }: Restore, { byRollback }: TrashScope): string {
  const origin = entry.byRollback && !byRollback ? ", where a rollback put them" : "";
  return `This brings back ${contentOf(entry.kind, entry)} from the trash${origin}.`;
}

/** Says why something that a rollback dropped is made anew without its data. */
function passedOverNotes(
  change: CollectionChange,
  restored: readonly (string | undefined)[],
  scope: TrashScope,
): string[] {
  const made = change.from ? change.fields.filter(isNew).map(({ to }) => to.name) : [undefined];
  return made
    .filter((field) => !restored.includes(field))
    .flatMap((field) => undoneEntry(change, scope, field) ?? [])
    .map(
      (entry) =>
        `A rollback put ${contentOf(entry.kind, entry)} into the trash. They stay there, since the definition is not the same.`,
    );
}

function restoring(given: CollectionChange, scope: TrashScope): CollectionChange {
  const whole = collectionEntry(given, scope);
  const change = whole?.isPresent ? asCreated(given) : given;
  const restores: Restore[] = [
    ...(whole ? [{ entry: whole, isNameTaken: whole.isPresent && given.from !== undefined }] : []),
    ...fieldEntries(change, scope).map((entry) => ({ entry })),
  ];
  const emptied = inCollection(scope.restorable, change, scope).filter(({ isPresent }) => !isPresent);
  const inPlace = inCollection(scope.accountedFor, change, scope).filter(
    (subject) => !emptied.some(({ field }) => field === subject.field),
  );
  const restored = [...restores.map(({ entry }) => entry), ...inPlace].map(({ field }) => field);
  const warnings = warningsOn(change, restored, scope);
  const notes = restores.filter(({ entry }) => entry.hasDocuments).map((restore) => restoreNote(restore, scope));
  notes.push(...passedOverNotes(change, restored, scope), ...warnings);
  const restoredFields = restored.filter((field) => field !== undefined);
  const { catalog, byRollback } = scope;
  return {
    ...change,
    fields: change.fields.map((field) => (restored.includes(presentName(field)) ? asRestored(field, scope) : field)),
    trash: {
      catalog,
      byRollback,
      keeps: [],
      restores,
      restoredFields,
      overwrites: [],
      notes,
      warnings,
    },
  };
}

/** The draft, with the entries that it brings back. */
export function withRestores(draft: Draft, scope: TrashScope): Draft {
  return { ...draft, collections: draft.collections.map((change) => restoring(change, scope)) };
}
