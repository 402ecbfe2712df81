/*
 * A run that was interrupted leaves its collections between two forms: some documents are updated, and the validator
 * may be a temporary one. Every step can run twice, so the next plan starts from the form that the history remembers.
 */

import { isEqual } from "../../core/compare.js";
import { RefusedError } from "../../core/errors.js";
import { type CollectionRecord, indexIdsOf } from "../history/run-details.js";
import { moved, movedEntries } from "../plan/renames.js";
import { collectionIn, collectionOf, fieldIn, idOf, schemaOf } from "../schema/ids.js";
import type { Collection, FieldHints, MongoObject, Schema } from "../schema/objects.js";
import { typesOf } from "../schema/value-schema.js";
import type { State } from "./state.js";

/** The record's collection in the database, under either name. A writer may have created another under the former one. */
export function liveCollection(live: Schema, { name, formerName, before }: CollectionRecord): Collection | undefined {
  const candidates = [name, formerName].flatMap((each) => collectionIn(live, each) ?? []);
  const uuid = before[0]?.observed?.uuid;
  return candidates.find(({ observed }) => observed?.uuid === uuid) ?? candidates[0];
}

/** The database, with the validator of one collection as these objects describe it. */
export function withValidator(live: Schema, collection: Collection, objects: readonly MongoObject[]): Schema {
  const { comment, validator, keywords, validationLevel, validationAction } = objects[0] as Collection;
  const fields = objects
    .filter((object) => object.kind === "field")
    .map((field) => ({ ...field, collection: collection.name }));
  const others = [...live.values()].filter(
    (object) => object.kind !== "field" || object.collection !== collection.name,
  );
  return schemaOf([
    ...others,
    { ...collection, comment, validator, keywords, validationLevel, validationAction },
    ...fields,
  ]);
}

/** The state as it was before the interrupted run began on this collection, but for what cannot run twice. */
export function rewound(state: State, record: CollectionRecord): State {
  const collection = liveCollection(state.live, record);
  const name = collection?.name ?? record.name;
  const renames = new Map([record.name, record.formerName].map((each) => [each, name]));
  const others = [...state.recorded].filter(([, { declared }]) => !renames.has(collectionOf(declared)));
  const former = movedEntries(new Map(record.recorded.map((entry) => [idOf(entry.declared), entry])), renames);
  const isAltered = collection !== undefined && record.before.length > 0;
  const made = isAltered ? [] : [...record.before, ...record.after].map((object) => idOf(moved(object, renames)));
  return {
    ...state,
    live: isAltered ? withValidator(state.live, collection, record.before) : state.live,
    recorded: new Map([...others, ...former]),
    unsettled: new Set([...state.unsettled, ...made, ...indexIdsOf(record)]),
    resumed: new Set([...state.resumed, ...(isAltered ? [name] : [])]),
  };
}

/** What of a field decides where its values go, and what they become. */
function destinationOf(schema: Schema, collection: string, name: string): unknown {
  const field = fieldIn(schema, collection, name);
  const { renamedLabels, fields }: FieldHints = field?.hints ?? {};
  return (
    field && {
      types: typesOf(field.schema),
      title: field.schema.title,
      items: field.schema.items,
      properties: field.schema.properties,
      renamedLabels,
      fields,
    }
  );
}

/** Documents that are part way to one form cannot be told from those on their way to another. */
export function requireSameRewrites(record: CollectionRecord, desired: Schema): void {
  const planned = schemaOf(record.after);
  const isDropped = !collectionIn(desired, record.name) && !collectionIn(desired, record.formerName);
  const changed = record.rewrites.find((name) => {
    const [former, present] = [planned, desired].map(
      (schema) => fieldIn(schema, record.name, name)?.hints?.renamedFrom,
    );
    const isSame = isEqual(destinationOf(planned, record.name, name), destinationOf(desired, record.name, name));
    return !isSame || (former !== undefined && former !== present);
  });
  if (changed === undefined || isDropped) return;
  const message = `An interrupted run was changing the values of ${record.name}.${changed}, and the models now say something else of it.`;
  throw new RefusedError("unfinished_run", message, {
    hint: "Finish that run with the models that it had, or undo it with `migrate rollback`.",
  });
}
