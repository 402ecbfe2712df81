import type { CollectionChange } from "../changes.js";
import type { Description, Entry, EntryKind, Overwrite } from "./entry.js";

/** An entry that a plan makes, or adds to. */
export interface Keep {
  location: string;
  description: Description;
}

/** An entry that a plan brings back. */
export interface Restore {
  entry: Entry;
  /** For a `table`: a write has created another collection under its name since. */
  isNameTaken?: boolean;
}

/** What a plan moves between one collection and the trash. */
export interface TrashUse {
  catalog: string;
  byRollback: boolean;
  keeps: Keep[];
  restores: Restore[];
  /** The fields that have their kept values after the plan, also if an interrupted attempt has restored them. */
  restoredFields: string[];
  /** They are listed with the trash off too, so that an undo can say what it lacks. */
  overwrites: Overwrite[];
  notes: string[];
  /** What a rollback cannot bring back. */
  warnings: string[];
}

export function keepOf({ trash }: CollectionChange, kind: EntryKind, field?: string): Keep | undefined {
  return trash?.keeps.find(({ description }) => description.kind === kind && description.field === field);
}

export function collectionRestore({ trash }: CollectionChange): Restore | undefined {
  return trash?.restores.find(({ entry }) => entry.kind === "table");
}

export type FieldEntry = Entry & { field: string };

/** The entries whose values go back into documents. Each has the name that its field has before the plan. */
export function fieldRestores({ trash }: CollectionChange): FieldEntry[] {
  const entries = (trash?.restores ?? []).map(({ entry }) => entry);
  return entries.filter((entry): entry is FieldEntry => entry.field !== undefined);
}
