import type { Field, JsonObject } from "../../schema/objects.js";
import { validatorOf } from "../../schema/validator.js";
import { acceptsAll } from "../../schema/value-schema.js";
import { type CollectionChange, changedAttributes, type FieldChange } from "../changes.js";

export interface StricterRules {
  fields: Field[];
  /** The model's own validator, if it is among them. */
  validator: JsonObject | undefined;
  /** All of them as one filter. */
  all: JsonObject;
}

function isStricter({ live, to, renamedFrom }: FieldChange): boolean {
  if (renamedFrom !== undefined) return Object.keys(to.schema).length > 0;
  return (
    Boolean(to.required && !live?.required) ||
    !acceptsAll({ ...to.schema, title: undefined }, { ...live?.schema, title: undefined })
  );
}

/** The rules of the new validator that a document may break though it kept to the old one. */
export function stricterRules(change: CollectionChange): StricterRules | undefined {
  const { from, to } = change;
  // The model has chosen to keep documents that break its rules.
  if (!from || !to || to.collection.validationLevel || to.collection.validationAction) return undefined;
  const wasLax = Boolean(from.collection.validationLevel ?? from.collection.validationAction);
  const fields = wasLax ? to.fields : change.fields.filter(isStricter).map((each) => each.to);
  const hasUpdates = change.fields.length + change.droppedFields.length > 0;
  const validator =
    wasLax || hasUpdates || changedAttributes(change).includes("validator") ? to.collection.validator : undefined;
  if (fields.length === 0 && !validator) return undefined;
  return { fields, validator, all: validatorOf({ validator }, fields) };
}
