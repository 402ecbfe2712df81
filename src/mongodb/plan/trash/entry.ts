// An entry of the trash is a document that describes it, and a collection of its own that holds what was kept.

import { hashOfText, withSortedKeys } from "../../../core/hash.js";
import { collectionId, fieldId, nameInId } from "../../schema/ids.js";
import type { JsonObject, MongoObject } from "../../schema/objects.js";
import type { Definition } from "../documents/rewrite.js";

export const TRASH_FORMAT = 1;

/** A collection or one of its fields, by the names that they have after the run. */
export type Subject = { collection: string; field?: string };

/**
 * A `table` is the collection itself under another name. A `column` has `{ _id, old }` for each document that had the
 * field. `values` have `{ _id, old, new }` for each value that was overwritten, with no `old` if it was missing.
 */
export type EntryKind = "table" | "column" | "values";

/** A field in which a run has overwritten values that no conversion gives back. */
export type Overwrite = Subject & Pick<Description, "newDefinition">;

/** What the plan's step stores. */
export type Description = Subject & {
  format: number;
  kind: EntryKind;
  byRollback: boolean;
  /** In milliseconds. */
  keepFor: number;
  /** A hash of the definition that the kept values had. */
  definition: string;
  /** For `values`: a hash of the definition that the field got. */
  newDefinition?: string;
  /** For a `table`: the options of `collMod` that give its TTL indexes their lifetimes back. */
  lifetimes?: JsonObject[];
  migration?: string;
  /** Tells apart the calls of one migration. */
  call?: string;
};

export type Entry = Description & {
  /** The name of its collection. */
  location: string;
  run?: number;
  keptAt: Date;
  /** Whether its collection is there. If not, it was emptied, or a run stopped beside the rename of a `table`. */
  isPresent: boolean;
  hasDocuments: boolean;
  isExpired: boolean;
  /** Its run has begun and not ended, so it does not expire. */
  isUnfinished: boolean;
  isOfUndoneRun: boolean;
};

export function idOfSubject({ collection, field }: Subject): string {
  return field === undefined ? collectionId(collection) : fieldId(collection, field);
}

/** Such as `items` or `items.secret`. */
export function entryName(subject: Subject): string {
  return nameInId(idOfSubject(subject));
}

/** Such as "the values of items.secret". */
export function contentOf(kind: EntryKind, subject: Subject): string {
  const contents = { table: "documents", column: "values", values: "old values" };
  return `the ${contents[kind]} of ${entryName(subject)}`;
}

const sortedJson = (value: unknown): string => JSON.stringify(value, withSortedKeys);

export function fieldDefinition({ schema, required = false }: Definition): string {
  return hashOfText(sortedJson({ schema, required }));
}

/** Of a collection with its fields and indexes. */
export function collectionDefinition(parts: readonly MongoObject[]): string {
  const forms = parts.map((part) => sortedJson({ ...part, hints: undefined, observed: undefined }));
  return hashOfText(forms.sort().join("\n"));
}
