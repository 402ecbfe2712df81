// What a plan would put into the trash, and where.

import { idOf } from "../../schema/ids.js";
import { defined } from "../../schema/json.js";
import type { JsonObject } from "../../schema/objects.js";
import { ID } from "../../values/stored-names.js";
import { type CollectionChange, type FieldChange, partsOf } from "../changes.js";
import { ROUNDING } from "../documents/update.js";
import type { Draft } from "../draft.js";
import { removedFields } from "../steps/documents.js";
import {
  collectionDefinition,
  type Description,
  type Entry,
  entryName,
  fieldDefinition,
  TRASH_FORMAT,
} from "./entry.js";
import { type KeptValues, mayOverwrite, overwrittenValues, removedValues } from "./kept-values.js";
import { inCollection, type TrashScope } from "./scope.js";
import type { Keep } from "./use.js";

/** It leaves room for the name of the database within MongoDB's limit. */
const MAX_NAME_LENGTH = 80;

/** Something that a plan drops or overwrites. */
export interface Candidate extends Pick<Description, "kind" | "collection" | "field" | "definition" | "newDefinition"> {
  /** Left out for a whole collection. */
  values?: KeptValues;
  lifetimes?: JsonObject[];
}

function droppedCollection({ name, from }: CollectionChange, { state }: Draft): Candidate[] {
  if (!from || from.collection.observed?.isView) return [];
  // Other people's indexes come back with the collection, though no model has them.
  const parts = partsOf(from).filter((part) => part.kind !== "index" || state.recorded.has(idOf(part)));
  return [{ kind: "table", collection: name, definition: collectionDefinition(parts) }];
}

function overwrittenField(field: FieldChange, scope: TrashScope): Candidate {
  return {
    kind: "values",
    collection: field.to.collection,
    field: field.to.name,
    definition: fieldDefinition(field.from ?? { schema: {} }),
    newDefinition: fieldDefinition(field.to),
    values: overwrittenValues(field, ROUNDING, scope).values,
  };
}

/** The fields that a change may overwrite. */
export function fieldsAtRisk({ fields }: CollectionChange, scope: TrashScope): FieldChange[] {
  return fields.filter((field) => field.to.name !== ID && mayOverwrite(field, scope));
}

/** `overwritten` are those of `fieldsAtRisk` whose values an undo leaves in their documents. */
export function candidatesOf(
  change: CollectionChange,
  overwritten: readonly FieldChange[],
  draft: Draft,
  scope: TrashScope,
): Candidate[] {
  if (!change.to) return droppedCollection(change, draft);
  const dropped = removedFields(change, draft.facts).map(
    (field): Candidate => ({
      kind: "column",
      collection: change.name,
      field: field.name,
      definition: fieldDefinition(field),
      values: removedValues(field.name),
    }),
  );
  return [...overwritten.map((field) => overwrittenField(field, scope)), ...dropped];
}

/** The entry that an interrupted attempt began. A collection cannot be added to one that is in the trash already. */
export function begunEntry(candidate: Candidate, change: CollectionChange, scope: TrashScope): Entry | undefined {
  return inCollection(scope.begun, change, scope).findLast(
    ({ kind, field, isPresent }) =>
      kind === candidate.kind && field === candidate.field && isPresent === (kind !== "table"),
  );
}

/** Names the collections of new entries. A name does not depend on the run, so a saved plan keeps its steps. */
export class Locations {
  readonly #catalog: string;
  readonly #taken: Set<string>;

  constructor({ catalog, taken }: TrashScope) {
    this.#catalog = catalog;
    this.#taken = new Set(taken);
  }

  next(candidate: Candidate): string {
    const name = entryName(candidate).replace(/\W+/g, "_").slice(0, MAX_NAME_LENGTH);
    for (let number = 1; ; number += 1) {
      const location = `${this.#catalog}_${name}_${number}`;
      if (this.#taken.has(location)) continue;
      this.#taken.add(location);
      return location;
    }
  }
}

export function keepFrom(
  { values: _values, ...candidate }: Candidate,
  location: string,
  { byRollback, migration, call }: TrashScope,
  keepFor: number,
): Keep {
  return {
    location,
    description: defined({ format: TRASH_FORMAT, ...candidate, byRollback, keepFor, migration, call }),
  };
}
