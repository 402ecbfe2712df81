import { isEqual } from "../../core/compare.js";
import { collectionId, idOf, kindInId, nameInId } from "../schema/ids.js";
import { usesField } from "../schema/indexes.js";
import type { Collection } from "../schema/objects.js";
import { typesOf } from "../schema/value-schema.js";
import type { CollectionChange, FieldChange } from "./changes.js";
import type { Loss } from "./checks/search.js";
import type { Draft } from "./draft.js";
import { droppedFirst } from "./steps/indexes.js";

function foreignKeyNotes({ state }: Draft): string[] {
  const keysOf = (object: unknown) => (object as Collection | undefined)?.hints?.foreignKeys ?? [];
  return [...state.desired].flatMap(([id, object]) =>
    keysOf(object)
      .filter((key) => !keysOf(state.recorded.get(id)?.declared).some((known) => isEqual(known, key)))
      .map(
        ({ fields, collection }) =>
          `MongoDB does not enforce the foreign key from ${object.name} (${fields.join(", ")}) to ${collection}.`,
      ),
  );
}

function likelyRenames({ collections }: Draft): string[] {
  const advice = (former: string, present: string, name: string): string =>
    `If ${present} is ${former} under a new name, give it renamedFrom: ${JSON.stringify(name)} to keep the data.`;
  const ofFields = collections.flatMap(({ fields, droppedFields }) =>
    droppedFields.flatMap((dropped) => {
      const added = fields.find(({ from, to }) => !from && isEqual(typesOf(to.schema), typesOf(dropped.schema)));
      return added ? [advice(nameInId(idOf(dropped)), nameInId(idOf(added.to)), dropped.name)] : [];
    }),
  );
  const fieldNames = ({ from, to }: CollectionChange): unknown => (from ?? to)?.fields.map(({ name }) => name).sort();
  const created = collections.filter(({ from }) => !from);
  const ofCollections = collections
    .filter(({ to }) => !to)
    .flatMap((dropped) => {
      const added = created.find((each) => isEqual(fieldNames(each), fieldNames(dropped)));
      return added ? [advice(dropped.name, added.name, dropped.name)] : [];
    });
  return [...ofCollections, ...ofFields];
}

function trashNotes({ collections, keepsDropped }: Draft, losses: readonly Loss[]): string[] {
  const expiring = keepsDropped ? losses.filter(({ how }) => how === "expires") : [];
  return [
    ...collections.flatMap(({ trash }) => trash?.notes ?? []),
    ...expiring.map(
      ({ object }) =>
        `The trash cannot keep the documents that go because of the ${kindInId(object)} ${nameInId(object)}: the server deletes them by itself.`,
    ),
  ];
}

/** What a change does to rules and indexes that someone else made. */
function notesOnOthers({ name, fields, droppedFields }: CollectionChange, { reconciled }: Draft): string[] {
  const isLoosened = ({ live, to }: FieldChange): boolean =>
    live !== undefined &&
    reconciled.adopted.includes(idOf(to)) &&
    (Boolean(live.required && !to.required) || Object.keys(live.schema).some((keyword) => !(keyword in to.schema)));
  const going = [
    ...droppedFields.map((field) => field.name),
    ...fields.flatMap(({ renamedFrom }) => renamedFrom ?? []),
  ];
  const stranded = reconciled.unmanaged.filter(
    (object) =>
      object.kind === "index" && object.collection === name && usesField(object, (field) => going.includes(field)),
  );
  return [
    ...fields
      .filter(isLoosened)
      .map(
        ({ to }) =>
          `The model replaces stricter rules for ${nameInId(idOf(to))}. To keep them, put them in mongodb.validator.`,
      ),
    ...stranded.map(
      (index) => `The index ${nameInId(idOf(index))} is not in the models, and stays on a field that goes.`,
    ),
  ];
}

export function notesOn(draft: Draft, losses: readonly Loss[]): string[] {
  const { collections, facts, unsharded, state } = draft;
  const isNew = (name: string): boolean => !state.recorded.has(collectionId(name));
  return [
    ...(facts.undo ? [] : [...likelyRenames(draft), ...foreignKeyNotes(draft)]),
    ...trashNotes(draft, losses),
    ...collections.flatMap((change) => notesOnOthers(change, draft)),
    ...unsharded
      .filter(isNew)
      .map((name) => `This is no sharded cluster, so the shard key of ${name} is only an index.`),
    ...collections
      .flatMap(droppedFirst)
      .map(
        (index) =>
          `The unique index ${nameInId(idOf(index))} is dropped first, so nothing refuses duplicates while the documents change.`,
      ),
    ...collections
      .filter(({ isResumed }) => isResumed)
      .map(({ name }) => `This finishes an interrupted run on ${name}.`),
  ];
}
