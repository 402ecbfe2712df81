import { type Filter, type Place, placeFilter } from "../../core/filter.js";
import { kindOf } from "../kinds/types.js";
import type { Schema } from "./objects.js";
import { UNKNOWN_SCHEMA } from "./quote.js";

/** With no database to ask, patterns take the default schema to be `public`. */
const inKnownSchema = (place: Place): Place =>
  place.schema === UNKNOWN_SCHEMA ? { name: place.name, schema: "public" } : place;

export function filterSchema(schema: Schema, filter: Filter): Schema {
  if (!filter.include?.length && !filter.exclude?.length) return schema;
  const chosen = placeFilter(filter);
  return new Map([...schema].filter(([, object]) => chosen(inKnownSchema(kindOf(object.kind).place(object)))));
}
