import { isEqual } from "../../core/compare.js";
import type { Json, ValueSchema } from "./objects.js";

const NUMBER_TYPES = ["double", "int", "long", "decimal"];

/** The BSON types that a value may have, but for null. The list is empty if the schema does not say. */
export function typesOf({ bsonType = [] }: ValueSchema): string[] {
  return [bsonType].flat().flatMap((type) => {
    if (type === "null") return [];
    return type === "number" ? NUMBER_TYPES : [type];
  });
}

export function allowsNull(schema: ValueSchema): boolean {
  return schema.bsonType === undefined ? schema.not === undefined : [schema.bsonType].flat().includes("null");
}

export function withNull({ not: _not, ...schema }: ValueSchema): ValueSchema {
  if (allowsNull(schema)) return schema;
  return {
    ...schema,
    bsonType: [schema.bsonType ?? [], "null"].flat(),
    ...(schema.enum && { enum: [...schema.enum, null] }),
  };
}

export function withoutNull(schema: ValueSchema): ValueSchema {
  return schema.bsonType === undefined ? { ...schema, not: { bsonType: "null" } } : schema;
}

/** The schema of the objects in an embed, whether it holds one or a list. */
export function embeddedSchema(schema: ValueSchema): ValueSchema {
  return schema.items ? embeddedSchema(schema.items) : schema;
}

export function propertyOf({ properties = {} }: ValueSchema, name: string): ValueSchema | undefined {
  return Object.hasOwn(properties, name) ? properties[name] : undefined;
}

/** A bound of a schema, which may be in Extended JSON. */
export function numberIn(value: Json | undefined): number | undefined {
  if (value === undefined || value === null) return undefined;
  return Number(typeof value === "object" ? Object.values(value)[0] : value);
}

/** The digits after the point that a decimal may have. */
export function scaleOf({ multipleOf }: ValueSchema): number | undefined {
  const unit = numberIn(multipleOf);
  return unit === undefined ? undefined : 0 - Math.round(Math.log10(unit));
}

const includesAll = (list: readonly unknown[], others: readonly unknown[]): boolean =>
  others.every((other) => list.includes(other));

type Implication = (to: ValueSchema, from: ValueSchema) => boolean;

/** By keyword: whether it holds in `to` for every value that `from` allows. */
const FOLLOWS: Record<string, Implication> = {
  description: () => true,
  bsonType: (to, from) => from.bsonType !== undefined && includesAll([to.bsonType].flat(), [from.bsonType].flat()),
  maxLength: (to, from) => Number(from.maxLength) <= Number(to.maxLength),
  enum: (to, from) => from.enum !== undefined && includesAll(to.enum ?? [], from.enum),
  required: (to, from) => includesAll(from.required ?? [], to.required ?? []),
  items: (to, from) => acceptsAll(to.items ?? {}, from.items ?? {}),
  properties: (to, from) =>
    Object.entries(to.properties ?? {}).every(([name, inner]) => acceptsAll(inner, propertyOf(from, name) ?? {})),
};

/** Whether `to` allows every value that `from` does. It says no when in doubt. */
export function acceptsAll(to: ValueSchema, from: ValueSchema): boolean {
  return Object.entries(to).every(([keyword, value]) => {
    return isEqual(value, Reflect.get(from, keyword)) || (FOLLOWS[keyword]?.(to, from) ?? false);
  });
}
