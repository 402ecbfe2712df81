import { type Filter, type Pattern, parsePattern } from "../../core/filter.js";
import type { Schema, SchemaObject } from "./objects.js";
import { UNKNOWN_SCHEMA } from "./quote.js";

interface Place {
  schema?: string;
  name?: string;
}

/** A part goes wherever its table or other top-level object goes. */
function placeOf(object: SchemaObject): Place {
  switch (object.kind) {
    case "schema":
      return { schema: object.name };
    case "raw":
      return { name: object.name };
    case "grant":
      return object.on.type === "schema" ? { schema: object.on.name } : object.on;
    case "defaultPrivileges":
      return { schema: object.schema };
    case "statistics":
      return object.table;
    case "domainCheck":
      return { schema: object.schema, name: object.domain };
    case "sequence":
      return { schema: object.schema, name: object.ownedBy?.table ?? object.name };
    default:
      return { schema: object.schema, name: "table" in object ? object.table : object.name };
  }
}

const fits = (pattern: RegExp, name: string | undefined): boolean => name !== undefined && pattern.test(name);

function matches([first, second]: Pattern, place: Place): boolean {
  if (!second) return fits(first, place.schema) || fits(first, place.name);
  return fits(first, place.schema) && second.test(place.name ?? "");
}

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
  return new Map([...schema].filter(([, object]) => chosen(inKnownSchema(placeOf(object)))));
}
