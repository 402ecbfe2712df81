import { type Filter, type Pattern, parsePattern } from "../../core/filter.js";
import type { Place } from "../kinds/type.js";
import { kindOf } from "../kinds/types.js";
import type { Schema } from "./objects.js";
import { UNKNOWN_SCHEMA } from "./quote.js";

const fits = (pattern: RegExp, name: string | undefined): boolean => name !== undefined && pattern.test(name);

function matches([first, second]: Pattern, place: Place): boolean {
  if (!second) return fits(first, place.schema) || fits(first, place.name);
  return fits(first, place.schema) && second.test(place.name ?? "");
}

/** A test for whether a filter chooses a schema and a name. */
export function placeFilter(filter: Filter): (place: Place) => boolean {
  const include = (filter.include ?? []).map(parsePattern);
  const exclude = (filter.exclude ?? []).map(parsePattern);
  return (place) =>
    (include.length === 0 || include.some((pattern) => matches(pattern, place))) &&
    !exclude.some((pattern) => matches(pattern, place));
}

/** With no database to ask, patterns take the default schema to be `public`. */
const inKnownSchema = (place: Place): Place =>
  place.schema === UNKNOWN_SCHEMA ? { name: place.name, schema: "public" } : place;

export function filterSchema(schema: Schema, filter: Filter): Schema {
  if (!filter.include?.length && !filter.exclude?.length) return schema;
  const chosen = placeFilter(filter);
  return new Map([...schema].filter(([, object]) => chosen(inKnownSchema(kindOf(object.kind).place(object)))));
}
