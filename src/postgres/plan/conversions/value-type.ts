import { typeId } from "../../schema/ids.js";
import type { SchemaObject, Sql } from "../../schema/objects.js";
import { type TypeParts, typeParts, userTypeName } from "../../schema/types.js";
import type { Context } from "../context.js";
import type { Lookup } from "../lookup.js";
import { CLOCKS, JSONS, MOMENTS, NUMBERS, STRINGS } from "./casts.js";

/** A type with each domain replaced by its base type. `definition` is set for a user-defined type. */
export interface ValueType extends TypeParts {
  definition?: SchemaObject;
}

export function underlying(type: Sql, side: Lookup, context: Context): ValueType {
  const parts = typeParts(type);
  const name = userTypeName(type, context.facts.defaultSchema);
  const definition = name && side.objects.get(typeId(name.schema, name.name));
  if (definition?.kind !== "domain") return { ...parts, definition };
  const inner = underlying(definition.type, side, context);
  return { ...inner, array: inner.array || parts.array };
}

export const TEXT: ValueType = { base: "text", modifiers: [], array: false };

export const elementOf = (type: ValueType): ValueType => ({ ...type, array: false });

export const isString = ({ base }: ValueType): boolean => STRINGS.includes(base);
export const isNumber = ({ base }: ValueType): boolean => NUMBERS.includes(base);
export const isFloat = ({ base }: ValueType): boolean => base === "real" || base === "double precision";
export const isJson = ({ base }: ValueType): boolean => JSONS.includes(base);
export const isEnum = ({ definition }: ValueType): boolean => definition?.kind === "enum";

/** `interval day to second` is an interval too. */
export const isInterval = ({ base }: ValueType): boolean => base === "interval" || base.startsWith("interval ");

export const isTemporal = (type: ValueType): boolean => [...MOMENTS, ...CLOCKS].includes(type.base) || isInterval(type);

/** The type without its length, precision or interval fields, so that a cast to it truncates nothing. */
export function unlimited(type: ValueType): ValueType {
  if (isString(type) || isEnum(type)) return { ...TEXT, array: type.array };
  if (isInterval(type)) return { ...type, base: "interval", modifiers: [] };
  return { ...type, base: type.base === "bit" ? "varbit" : type.base, modifiers: [] };
}
