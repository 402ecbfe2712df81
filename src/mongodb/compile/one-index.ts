// One index of a model, as the one or two indexes that MongoDB needs for it.

import { generatedName } from "../../core/names.js";
import type { Index as DeclaredIndex, IndexKey, IndexOptions, Unique } from "../../model/indexes.js";
import type { MongoIndexOptions } from "../../model/options/mongodb-options.js";
import {
  checkOptions,
  checkValue,
  flag,
  identifier,
  integer,
  oneOf,
  type Rule,
  type Rules,
  record,
  text,
} from "../../model/options/rules.js";
import { invalid, within } from "../../model/problems.js";
import { isSql } from "../../model/sql.js";
import { toJson } from "../schema/extended-json.js";
import { normalIndex, notNullFilter, pathsOf } from "../schema/indexes.js";
import { allOf } from "../schema/json.js";
import type { Index, JsonObject, Keys } from "../schema/objects.js";
import type { Scope } from "./scope.js";
import { allowOnly, onlyInSql } from "./sql-only.js";

export const SECONDS: Rule = integer(0, 2 ** 31 - 1);
const NUMBER: Rule = { expected: "a number", accepts: Number.isFinite };
const KEY_TYPE = oneOf(1, -1, "text", "hashed", "2dsphere", "2d");

const MONGODB: Rules<MongoIndexOptions> = {
  keys: record,
  expireAfterSeconds: SECONDS,
  partialFilterExpression: record,
  collation: record,
  sparse: flag,
  hidden: flag,
  weights: record,
  default_language: text,
  language_override: text,
  wildcardProjection: record,
  bits: integer(1, 32),
  min: NUMBER,
  max: NUMBER,
};
const OPTIONS = { name: identifier, comment: text, unique: flag, nullsNotDistinct: flag, mongodb: record };
const USE_KEYS = "For a text, hashed or geo index, give `mongodb: { keys }`.";

/** A path starts with a field of the model, or is the wildcard `$**`. */
export function compileKeys(given: Readonly<Record<string, unknown>>, rule: Rule, scope: Scope): Keys {
  if (Object.keys(given).length === 0) throw invalid("it has no keys", "Name at least one.");
  return Object.entries(given).map(([path, type]) => {
    checkValue(`the key "${path}"`, type, rule);
    const [first = "", ...rest] = path.split(".");
    return [[first === "$**" ? first : scope.storedName(first), ...rest].join("."), type as number | string];
  });
}

function ownKeys(keys: readonly IndexKey[], scope: Scope): Keys {
  if (keys.length === 0) throw invalid("it has no fields", "Name at least one.");
  return keys.map((key) => {
    if (typeof key === "string") return [scope.storedName(key), 1];
    if (isSql(key) || key.field === undefined) throw onlyInSql("a key that is an expression", USE_KEYS);
    allowOnly(key, ["field", "order"]);
    checkValue('option "order"', key.order, oneOf(undefined, "asc", "desc"));
    return [scope.storedName(key.field), key.order === "desc" ? -1 : 1];
  });
}

/** `method` and `where` may stay for PostgreSQL, where the index says what MongoDB has in their place. */
function checkIndexOptions({
  method,
  where,
  include,
  parameters,
  replicaIdentity,
  clustered,
  ...shared
}: IndexOptions): void {
  allowOnly({ include, parameters, replicaIdentity, clustered }, []);
  checkOptions(shared, OPTIONS);
  const { mongodb = {}, unique, nullsNotDistinct } = shared;
  within("mongodb", () => checkOptions(mongodb, MONGODB));
  if (method !== undefined && method !== "btree" && !mongodb.keys) throw onlyInSql('option "method"', USE_KEYS);
  if (where && !mongodb.partialFilterExpression) {
    throw onlyInSql('option "where"', "Add the same condition as `mongodb: { partialFilterExpression }`.");
  }
  if (nullsNotDistinct && !unique) throw invalid("`nullsNotDistinct` needs a unique index", "Add `unique: true`.");
  if (mongodb.sparse && mongodb.partialFilterExpression)
    throw invalid("an index cannot be both sparse and partial", "Remove `sparse`.");
}

function checkKeys({ keys, unique, expireAfterSeconds }: Index): void {
  if (expireAfterSeconds !== undefined && keys.length > 1) {
    throw invalid("`expireAfterSeconds` needs an index of one field", "Give the date an index of its own.");
  }
  if (unique && keys.some(([path, type]) => type === "hashed" || path.endsWith("$**"))) {
    throw invalid("a hashed or wildcard index cannot be unique", "Add a second, plain index that is unique.");
  }
}

/**
 * To MongoDB a missing value and null are one value, which a unique index allows once. So the unique index leaves those
 * documents out. No query can use an index with that filter, so a plain one stands beside it.
 */
export function allowingNulls(index: Index, nullable: readonly string[]): Index[] {
  if (nullable.length === 0) return [index];
  const { unique: _unique, hints: _hints, ...plain } = index;
  const { expireAfterSeconds: _seconds, ...unique } = index;
  return [
    { ...unique, partialFilterExpression: allOf(index.partialFilterExpression, notNullFilter(nullable)) },
    { ...plain, name: generatedName(index.name, "lookup") },
  ];
}

export function defaultIndexName(collection: string, keys: Keys, suffix: string): string {
  const words = keys.map(
    ([path, type]) => `${path.replace("$**", "all").replaceAll(".", "_")}${typeof type === "string" ? `_${type}` : ""}`,
  );
  return generatedName(collection, ...(suffix === "pkey" ? [] : words), suffix);
}

export function compileIndex(
  { keys: declared, options }: Pick<DeclaredIndex, "keys" | "options">,
  scope: Scope,
  suffix = "index",
): Index[] {
  checkIndexOptions(options);
  const { name, unique, nullsNotDistinct, mongodb: { keys: replaced, ...settings } = {} } = options;
  const keys = replaced ? compileKeys(replaced, KEY_TYPE, scope) : ownKeys(declared, scope);
  const given = {
    ...(toJson(settings) as JsonObject),
    name: name ?? defaultIndexName(scope.collection, keys, suffix),
    unique,
  };
  const index = { ...normalIndex(scope.collection, keys, given), ...(name && { hints: { hasOwnName: true } }) };
  checkKeys(index);
  const skipsNulls = unique && !nullsNotDistinct && !index.sparse;
  return allowingNulls(index, skipsNulls ? pathsOf(index.keys).filter(scope.isNullable) : []);
}

export function compileUnique(
  { fields, options }: Pick<Unique, "fields" | "options">,
  scope: Scope,
  suffix = "key",
): Index[] {
  allowOnly(options, ["name", "comment", "indexComment", "nullsNotDistinct"]);
  const { name, nullsNotDistinct } = options;
  return compileIndex({ keys: fields, options: { name, nullsNotDistinct, unique: true } }, scope, suffix);
}
