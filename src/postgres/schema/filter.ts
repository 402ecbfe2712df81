import { MoultError } from "../../core/errors.js";
import type { Schema, SchemaObject } from "./objects.js";
import { UNKNOWN_SCHEMA } from "./quote.js";

/**
 * Chooses schemas and tables. A pattern is `schema.name`, or one name that may be a schema's or a table's. `*`
 * stands for any text, `?` for one character, and text in double quotes for itself.
 */
export interface Filter {
  include?: string[];
  exclude?: string[];
}

interface Place {
  schema?: string;
  name?: string;
}

type Pattern = [first: RegExp, second?: RegExp];

const WILDCARDS = new Map([
  ["*", ".*"],
  ["?", "."],
]);

/** Text for a regular expression that matches only that text. */
const escaped = (text: string): string => text.replace(/[^\w]/g, (mark) => (mark < "\x7f" ? `\\${mark}` : mark));

export function parsePattern(pattern: string): Pattern {
  const parts = [""];
  for (const [token, quoted] of pattern.matchAll(/"((?:[^"]|"")*)"|./gs)) {
    if (token === ".") parts.push("");
    else parts[parts.length - 1] += WILDCARDS.get(token) ?? escaped(quoted?.replaceAll('""', '"') ?? token);
  }
  if (parts.length > 2 || parts.includes("")) {
    throw new MoultError("invalid_option", `The pattern ${JSON.stringify(pattern)} is not a name or a schema.name.`, {
      hint: 'Write it like "audit", "public.legacy_*" or "tmp_*", with double quotes around a name that has a dot.',
    });
  }
  return parts.map((part) => new RegExp(`^${part}$`, "s")) as Pattern;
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
