import { ruleFor } from "../kinds/rules.js";
import { idOf, nameInId } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";

/** An object's definition as short SQL, without its kind, name and comment. */
export function describe(object: SchemaObject): string {
  return ruleFor(object).describe(object);
}

/** What people call an object, such as "materialized view". */
export function kindLabel(object: SchemaObject): string {
  return ruleFor(object).label(object);
}

/** An object in a sentence, such as "the index public.weather_city_index". */
export function named(object: SchemaObject): string {
  return `the ${kindLabel(object)} ${nameInId(idOf(object))}`;
}
