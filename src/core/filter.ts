import { MoultError } from "./errors.js";

/**
 * Chooses schemas and tables. A pattern is `schema.name`, or one name that may be a schema's or a table's. `*`
 * stands for any text, `?` for one character, and text in double quotes for itself.
 */
export interface Filter {
  include?: string[];
  exclude?: string[];
}

export type Pattern = [first: RegExp, second?: RegExp];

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

/** What a filter chooses by. */
export interface Place {
  schema?: string;
  name?: string;
}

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
