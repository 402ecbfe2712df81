// The rule that allows the values of two rules, for values of one type.

import { isEqual } from "../../core/compare.js";
import { defined } from "../schema/json.js";
import type { Json, ValueSchema } from "../schema/objects.js";
import { allowsNull, numberIn, withNull } from "../schema/value-schema.js";
import { largerLimit } from "./settings.js";

type Choice = (...values: number[]) => number;

/** A bound that only one of the two has is no bound. */
function looserBound(old: Json | undefined, wanted: Json | undefined, choose: Choice): Json | undefined {
  const [before, after] = [numberIn(old), numberIn(wanted)];
  if (before === undefined || after === undefined) return undefined;
  return choose(before, after) === after ? wanted : old;
}

function allLabels({ enum: old }: ValueSchema, { enum: wanted }: ValueSchema): Json[] | undefined {
  if (!old || !wanted) return undefined;
  return [...wanted, ...old.filter((label) => label !== null && !wanted.some((each) => isEqual(each, label)))];
}

/** `schema`, which also allows null if `other` does. */
export function withNullOf(other: ValueSchema, schema: ValueSchema): ValueSchema {
  return allowsNull(other) ? withNull(schema) : schema;
}

/** It leaves `items`, `properties` and `required` as `wanted` has them. */
export function looserRule(old: ValueSchema, wanted: ValueSchema): ValueSchema {
  const schema = defined({
    ...wanted,
    maxLength: largerLimit(old.maxLength, wanted.maxLength),
    minimum: looserBound(old.minimum, wanted.minimum, Math.min),
    maximum: looserBound(old.maximum, wanted.maximum, Math.max),
    exclusiveMinimum: old.exclusiveMinimum && wanted.exclusiveMinimum,
    exclusiveMaximum: old.exclusiveMaximum && wanted.exclusiveMaximum,
    multipleOf: looserBound(old.multipleOf, wanted.multipleOf, Math.min),
    enum: allLabels(old, wanted),
  });
  return withNullOf(old, schema);
}
