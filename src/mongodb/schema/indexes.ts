import { isEqual, tidy } from "../../core/compare.js";
import { withSortedKeys } from "../../core/hash.js";
import { allOf, anyOf, unlessBlank } from "./json.js";
import type { Index, JsonObject, Keys } from "./objects.js";

/** A partial index cannot say `$ne: null`, but it can list the other types. */
const NOT_NULL = { $type: ["string", "number", "objectId", "date", "bool", "binData", "object", "array"] };

const DEFAULT_COLLATION: JsonObject = {
  strength: 3,
  caseLevel: false,
  caseFirst: "off",
  numericOrdering: false,
  alternate: "non-ignorable",
  maxVariable: "punct",
  normalization: false,
  backwards: false,
};
const DEFAULT_OPTIONS: JsonObject = { default_language: "english", language_override: "language" };

/** What the server adds to the definition that it was given. */
const ADDED_BY_SERVER = ["v", "ns", "background", "textIndexVersion", "2dsphereIndexVersion", "version"];

function withoutDefaults(given: JsonObject, defaults: JsonObject): JsonObject | undefined {
  const kept = Object.entries(given).filter(
    ([name, value]) => value !== defaults[name] && !ADDED_BY_SERVER.includes(name),
  );
  return unlessBlank(Object.fromEntries(kept));
}

export function normalCollation(collation: JsonObject | undefined): JsonObject | undefined {
  return collation && withoutDefaults(collation, DEFAULT_COLLATION);
}

/** The server keeps an index's text keys only as its weights, in the order of their names. */
function withSortedTextKeys(keys: Keys, weights: JsonObject): Keys {
  const first = keys.findIndex(([, type]) => type === "text");
  if (first < 0) return keys;
  const named = keys.filter(([path, type]) => type === "text" && path !== "_fts").map(([path]) => path);
  const text: Keys = [...new Set([...named, ...Object.keys(weights)])].sort().map((path) => [path, "text"]);
  const rest = keys.slice(first).filter(([path, type]) => type !== "text" && path !== "_ftsx");
  return [...keys.slice(0, first), ...text, ...rest];
}

/** An index in the form in which two that mean the same are equal, from its keys and the options of `createIndexes`. */
export function normalIndex(collection: string, keys: Keys, given: JsonObject): Index {
  const { name, unique, prepareUnique, sparse, hidden, expireAfterSeconds, partialFilterExpression, ...more } = given;
  const { collation, weights = {}, ...others } = more;
  const heavier = Object.entries(weights as JsonObject).filter(([, weight]) => weight !== 1);
  return tidy({
    kind: "index",
    collection,
    name,
    keys: withSortedTextKeys(keys, weights as JsonObject),
    unique: Boolean(unique),
    prepareUnique,
    sparse: Boolean(sparse),
    hidden,
    expireAfterSeconds,
    partialFilterExpression,
    collation: normalCollation(collation as JsonObject | undefined),
    options: withoutDefaults({ ...others, weights: unlessBlank(Object.fromEntries(heavier)) }, DEFAULT_OPTIONS),
  });
}

/** The options of `createIndexes` for an index. */
export function indexOptions({ kind: _k, collection: _c, keys: _y, hints: _h, options, ...named }: Index): JsonObject {
  return { ...named, ...options };
}

/** A collection cannot have two indexes with the same signature, whatever their names. */
export function signatureOf({ keys, unique, sparse, partialFilterExpression, collation }: Index): string {
  return JSON.stringify({ keys, unique, sparse, partialFilterExpression, collation }, withSortedKeys);
}

/** A collection has one index of a name, one of a signature, and one text index. */
export function cannotCoexist(a: Index, b: Index): boolean {
  const isText = ({ keys }: Index): boolean => keys.some(([, type]) => type === "text");
  return a.name === b.name || signatureOf(a) === signatureOf(b) || (isText(a) && isText(b));
}

export const pathsOf = (keys: Keys): string[] => keys.map(([path]) => path);

export const topField = (path: string): string => path.split(".")[0] ?? path;

export function usesField({ keys }: Index, isField: (name: string) => boolean): boolean {
  return pathsOf(keys).map(topField).some(isField);
}

export function startsWithKeys(keys: Keys, prefix: Keys): boolean {
  return isEqual(keys.slice(0, prefix.length), prefix);
}

/** The filter of a partial index that leaves out the documents in which one of these is missing or null. */
export function notNullFilter(paths: readonly string[]): JsonObject {
  return Object.fromEntries(paths.map((path) => [path, NOT_NULL]));
}

/** Matches the documents that an index holds. */
export function indexedDocuments({
  keys,
  sparse,
  partialFilterExpression,
}: Pick<Index, "keys" | "sparse" | "partialFilterExpression">): JsonObject {
  const hasAnyKey = sparse ? anyOf(...pathsOf(keys).map((path) => ({ [path]: { $exists: true } }))) : undefined;
  return allOf(partialFilterExpression, hasAnyKey) ?? {};
}
