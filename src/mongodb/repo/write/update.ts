// The pipeline of an update. The server computes each new value from the document as it is then.

import { isExpression } from "kysely";
import { Decimal128, type Document } from "mongodb";
import { invalidValue } from "../../../repo/errors.js";
import type { Field } from "../../../repo/field.js";
import type { AssignmentMap } from "../../../repo/query/expressions.js";
import { InPlaceChange } from "../../../repo/values/in-place.js";
import { isPlainObject } from "../../schema/json.js";
import { storedName } from "../../values/stored-names.js";
import { literal, operand, type Scope } from "../query/expressions.js";
import { storedValue } from "./documents.js";

const POSITION = /^(?:0|[1-9]\d{0,5})$/;

/** As in SQL, a decimal's half goes away from zero, and a double's to the even number. */
function rounded(input: unknown, scale: number): Document {
  const half = Decimal128.fromString(`5E${-scale - 1}`);
  const awayFromZero = { $trunc: [{ $add: ["$$input", { $multiply: [{ $cmp: ["$$input", 0] }, half] }] }, scale] };
  const isDecimal = { $eq: [{ $type: "$$input" }, "decimal"] };
  return { $let: { vars: { input }, in: { $cond: [isDecimal, awayFromZero, { $round: ["$$input", scale] }] } } };
}

/** An expression may give another BSON type than the field's, or more digits. */
function asTypeOf({ kind, array, objectId, scale }: Field, expression: unknown): unknown {
  if (array || objectId) return expression;
  if (kind === "integer") return { $toInt: rounded(expression, 0) };
  if (kind === "bigint") return { $toLong: rounded(expression, 0) };
  if (kind === "decimal")
    return scale === undefined ? { $toDecimal: expression } : rounded({ $toDecimal: expression }, scale);
  if (kind === "date") return { $dateTrunc: { date: expression, unit: "day" } };
  return kind === "float" ? { $toDouble: expression } : expression;
}

/** A stored value in the place of `current`. An embed keeps the fields that its model does not name, at any depth. */
function replacing(current: unknown, { embed, array }: Field, stored: unknown): unknown {
  if (!embed || array || !isPlainObject(stored)) return literal(stored);
  const input = { $cond: [{ $eq: [{ $type: current }, "object"] }, current, {}] };
  const parts = embed.columns
    .filter(({ column }) => Object.hasOwn(stored, column))
    .map((part) => [part.column, replacing({ $getField: { field: part.column, input } }, part, stored[part.column])]);
  return { $mergeObjects: [input, Object.fromEntries(parts)] };
}

const newValue = (current: unknown, field: Field, value: unknown): unknown =>
  replacing(current, field, storedValue(field, value));

/** An array that is too short is filled up with nulls. */
function withElement(array: unknown, position: number, element: (current: unknown) => unknown): Document {
  const items = { $ifNull: [array, []] };
  const at = (index: unknown): Document => ({ $arrayElemAt: [items, index] });
  const input = { $range: [0, { $max: [{ $size: items }, position + 1] }] };
  return { $map: { input, in: { $cond: [{ $eq: ["$$this", position] }, element(at(position)), at("$$this")] } } };
}

function withKey(object: unknown, key: string, value: (current: unknown) => unknown): Document {
  const place = { field: literal(key), input: { $ifNull: [object, {}] } };
  return { $setField: { ...place, value: value({ $getField: place }) } };
}

/** `field` describes the value at `current`. Inside JSON it describes every part too. */
function changedInPlace(current: unknown, field: Field, [key, ...rest]: readonly string[], value: unknown): unknown {
  if (key === undefined) return newValue(current, field, value);
  const inner = (part: Field) => (old: unknown) => changedInPlace(old, part, rest, value);
  if (field.array && POSITION.test(key)) return withElement(current, Number(key), inner({ ...field, array: false }));
  if (field.embed && !field.array) {
    const part = field.embed.writableField(key);
    return withKey(current, part.column, inner(part));
  }
  if (field.kind !== "json" || field.array)
    throw invalidValue(
      field.label,
      `has no part ${JSON.stringify(key)}`,
      "Name a key of JSON or of an embed, or a position in an array.",
    );
  if (!POSITION.test(key)) return withKey(current, key, inner(field));
  return {
    $cond: [
      { $isArray: [{ $ifNull: [current, []] }] },
      withElement(current, Number(key), inner(field)),
      withKey(current, key, inner(field)),
    ],
  };
}

function assigned(current: string, field: Field, value: unknown, scope: Scope): unknown {
  if (value instanceof InPlaceChange) return changedInPlace(current, field, value.path, value.value);
  if (!isExpression(value)) return newValue(current, field, value);
  const { expression } = operand(value.toOperationNode(), scope, field);
  const isValue = isPlainObject(expression) && "$literal" in expression;
  return isValue && field.embed ? replacing(current, field, expression.$literal) : asTypeOf(field, expression);
}

/** It also sets `updated_at` to the present, unless that field is among the assignments. */
export function updatePipeline(assignments: AssignmentMap, scope: Scope): Document[] {
  const { shape } = scope.table;
  const $set: Document = {};
  for (const field of shape.columns) {
    const name = storedName(shape, field);
    if (assignments.has(field)) $set[name] = assigned(`$${name}`, field, assignments.get(field), scope);
    else if (field.setToNowOn === "update") $set[name] = new Date();
  }
  return [{ $set }];
}
