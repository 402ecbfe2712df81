// From a field's schema to the code that declares it.

import { isEqual } from "../../core/compare.js";
import { Block, type Code, call, type Entry, type Options, sqlText } from "../../model/source/code.js";
import { PLAIN_SCHEMAS } from "../compile/fields.js";
import type { Json, ValueSchema } from "../schema/objects.js";
import { numberIn, scaleOf, typesOf } from "../schema/value-schema.js";
import { isUsableName } from "../values/stored-names.js";

const DEFAULT_SIZE = 255;
const BY_TITLE = ["uuid", "date", "time", "interval"];
const BY_TYPE: Record<string, string> = { bool: "boolean", binData: "binary", date: "datetime", objectId: "objectId" };

function numberCode(schema: ValueSchema, options: Options): Code | undefined {
  const types = typesOf(schema);
  const isWithin = (...allowed: string[]): boolean => types.every((type) => allowed.includes(type));
  if (isWithin("int"))
    return call(schema.maximum === PLAIN_SCHEMAS.smallint.maximum ? "field.smallint" : "field.integer", [], options);
  if (isWithin("int", "long")) return call("field.bigint", [], options);
  if (isWithin("int", "long", "double")) return call("field.float", [], options);
  if (!isWithin("decimal")) return undefined;
  const [scale, limit] = [scaleOf(schema), numberIn(schema.maximum)];
  const digits =
    scale !== undefined && limit && schema.exclusiveMaximum
      ? { precision: Math.round(Math.log10(limit)) + scale, scale }
      : {};
  return call("field.decimal", [], { ...digits, ...options });
}

function textCode({ enum: allowed, maxLength }: ValueSchema, name: string, options: Options): Code {
  const labels = allowed?.filter((label) => typeof label === "string");
  if (labels?.length) return call("field.enum", [call("enumType", [name, labels])], options);
  if (!maxLength) return call("field.text", [], options);
  return call("field.string", [], { size: maxLength === DEFAULT_SIZE ? undefined : maxLength, ...options });
}

function embeddedFields({ properties = {}, required = [] }: ValueSchema, name: string): Block {
  const entries = Object.entries(properties)
    .filter(([key]) => isUsableName(key))
    .map(
      ([key, schema]): Entry => [
        key,
        fieldCode(schema, `${name}_${key}`, {
          null: required.includes(key) ? false : undefined,
          comment: schema.description,
        }),
      ],
    );
  return new Block(entries);
}

function arrayCode({ items = {} }: ValueSchema, name: string, options: Options): Code {
  if (items.properties && isEqual([items.bsonType].flat(), ["object"])) {
    return call("embedsMany", [embeddedFields(items, name)], {
      ...options,
      null: options.null === false ? undefined : true,
    });
  }
  return items.properties ? anyValue(options) : call("field.array", [fieldCode(items, name, {})], options);
}

export const anyValue = (options: Options): Code => call("field.jsonb", [], options);

/** `name` is what an enum in it is called. */
export function fieldCode(schema: ValueSchema, name: string, options: Options): Code {
  const [type, second] = typesOf(schema);
  if (type === undefined) return anyValue(options);
  if (second !== undefined) return numberCode(schema, options) ?? anyValue(options);
  if (BY_TITLE.includes(schema.title ?? "")) return call(`field.${schema.title}`, [], options);
  if (type === "string") return textCode(schema, name, options);
  if (type === "array") return arrayCode(schema, name, options);
  if (type === "object")
    return schema.properties ? call("embedsOne", [embeddedFields(schema, name)], options) : anyValue(options);
  return BY_TYPE[type]
    ? call(`field.${BY_TYPE[type]}`, [], options)
    : (numberCode(schema, options) ?? anyValue(options));
}

/** A default that the snapshot remembers, where it is a simple one. The database itself knows none. */
export function defaultCode(expression: Json | undefined): Code | undefined {
  if (expression === "$$NOW") return sqlText("now()");
  const value = (expression as { $literal?: Json } | undefined)?.$literal;
  if (typeof value !== "object" || value === null) return value;
  const { $numberDouble, $numberLong, $numberDecimal } = value as Record<string, string | undefined>;
  return $numberDouble === undefined ? ($numberLong ?? $numberDecimal) : Number($numberDouble);
}
