import type { Sql } from "../../schema/objects.js";
import { typeText } from "../../schema/types.js";
import { losingJson, type TypePair } from "./scalars.js";
import { calling, casting, composed, losing, type Transform, type ValueLoss } from "./transform.js";
import { elementOf, isJson, isString, TEXT, unlimited, type ValueType } from "./value-type.js";

/** Returns the transform between two types that are not arrays. */
export type ElementTransform = (from: ValueType, to: ValueType) => Transform;

const ELEMENT = "moult_element";

/** In a select list, `unnest` keeps a composite element in one piece. */
const elements = (array: Sql): Sql => `(SELECT unnest(${array}) AS ${ELEMENT}) AS elements`;

const unlessNull = (value: Sql, result: Sql): Sql => `(CASE WHEN ${value} IS NOT NULL THEN ${result} END)`;

function elementLosses({ losses }: Transform): ValueLoss[] {
  return losses.map(({ harm, condition }) => ({
    harm,
    condition: (array: Sql) => `EXISTS (SELECT FROM ${elements(array)} WHERE ${condition(ELEMENT)})`,
  }));
}

/**
 * Applies a transform to each element of an array. A cast keeps the array's dimensions and bounds. Any other transform
 * has to rebuild the array from its elements, and loses them.
 */
export function eachElement(element: Transform): Transform {
  const losses = elementLosses(element);
  if (element.casts) return { ...casting(...element.casts.map((type) => `${type}[]`)), losses };
  const convert = (array: Sql): Sql =>
    unlessNull(array, `ARRAY(SELECT ${element.convert(ELEMENT)} FROM ${elements(array)})`);
  const isReshaped = (array: Sql): Sql => `array_dims(${array}) <> format('[1:%s]', cardinality(${array}))`;
  return losing({ convert, hasSubquery: true, losses }, "flattens or renumbers arrays", isReshaped);
}

function arrayToJson(from: ValueType, to: ValueType, between: ElementTransform): Transform {
  const losses = isJson(from) ? elementLosses(between(elementOf(from), to)) : [];
  const transform = { ...calling((array) => `to_${to.base}(${array})`), losses };
  return losing(transform, "renumbers arrays", (array) => `array_dims(${array}) !~ '^([[]1:[0-9]+])+$'`);
}

/** A JSON array gives its elements. Any other JSON value becomes the only element, which counts as a change. */
function jsonToArray(from: ValueType, to: ValueType, between: ElementTransform): Transform {
  const exact = unlimited(to);
  const unpack = (value: Sql): Sql => {
    const json = `${value}::jsonb`;
    const list = `CASE jsonb_typeof(${json}) WHEN 'array' THEN ${json} ELSE jsonb_build_array(${json}) END`;
    const record = `jsonb_to_record(jsonb_build_object('list', ${list})) AS unpacked(list ${typeText(exact)})`;
    return unlessNull(value, `(SELECT unpacked.list FROM ${record})`);
  };
  const unpacked = losingJson({ ...calling(unpack), hasSubquery: true }, from);
  return composed(unpacked, eachElement(between(elementOf(exact), elementOf(to))));
}

function firstElement(): Transform {
  const first = calling((array) => `(${array})[array_lower(${array}, 1)]`);
  const isMore = (array: Sql, element: Sql): Sql =>
    `${array} IS NOT NULL AND (array_dims(${array}) <> '[1:1]' OR ${element} IS NOT DISTINCT FROM NULL)`;
  return losing(first, "keeps only the first element of arrays", isMore);
}

/** A string holds an array as its literal, such as `{1,2}`. So does binary data, unless the elements are binary too. */
function holdsLiteral(scalar: ValueType, array: ValueType): boolean {
  return isString(scalar) || (scalar.base === "bytea" && array.base !== "bytea");
}

function toArray(from: ValueType, to: ValueType, between: ElementTransform): Transform {
  if (isJson(from)) return jsonToArray(from, to, between);
  if (holdsLiteral(from, to)) {
    const parsed = composed(between(from, TEXT), casting("text[]"));
    return composed(parsed, eachElement(between(TEXT, elementOf(to))));
  }
  const element = between(from, elementOf(to));
  const convert = (value: Sql): Sql =>
    `(CASE WHEN num_nonnulls(${value}) = 1 THEN ARRAY[${element.convert(value)}] END)`;
  return { ...element, casts: undefined, convert };
}

function fromArray(from: ValueType, to: ValueType, between: ElementTransform): Transform {
  if (isJson(to)) return arrayToJson(from, to, between);
  if (!holdsLiteral(to, from)) return composed(firstElement(), between(elementOf(from), to));
  const printable = from.base === "bytea" ? eachElement(between(elementOf(from), TEXT)) : casting();
  return composed(composed(printable, casting("text")), between(TEXT, to));
}

/** The transform between two types, at least one of which is an array. */
export function arrayTransform({ from, to }: Omit<TypePair, "restores">, between: ElementTransform): Transform {
  if (!from.array) return toArray(from, to, between);
  return to.array ? eachElement(between(elementOf(from), elementOf(to))) : fromArray(from, to, between);
}
