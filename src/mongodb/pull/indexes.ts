import { isEqual } from "../../core/compare.js";
import { type Code, call, Entries, oneOrList } from "../../model/source/code.js";
import { allowingNulls, defaultIndexName } from "../compile/one-index.js";
import { indexOptions, pathsOf, signatureOf, topField } from "../schema/indexes.js";
import { unlessBlank } from "../schema/json.js";
import type { Index, Json, JsonObject, Keys } from "../schema/objects.js";

/** What writing an index has to know about its model. */
export interface ModelNames {
  /** The model's name for a field that documents store under this name. */
  fieldName(stored: string): string;
  isNullable(path: string): boolean;
}

export function jsonCode(value: Json): Code {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(jsonCode);
  return new Entries(
    Object.entries(value).flatMap(([key, item]) => (item === undefined ? [] : [[key, jsonCode(item)] as const])),
  );
}

export const keysCode = (keys: Keys): Code => new Entries(keys);

/** The index that a model declares for a unique one that allows nulls, and the plain one that comes with it. */
function declaredForm(index: Index, names: ModelNames): { declared: Index; lookup: Index } | undefined {
  const nullable = index.unique ? pathsOf(index.keys).filter(names.isNullable) : [];
  const own = (index.partialFilterExpression?.$and as JsonObject[] | undefined)?.[0];
  for (const partialFilterExpression of [undefined, own]) {
    const declared = { ...index, partialFilterExpression };
    const [unique, lookup] = allowingNulls(declared, nullable);
    if (lookup && isEqual(unique?.partialFilterExpression, index.partialFilterExpression)) return { declared, lookup };
  }
  return undefined;
}

function indexCode(index: Index, names: ModelNames, allowsNulls: boolean): Code {
  const { keys, collection } = index;
  const { name, unique, prepareUnique: _prepareUnique, ...settings } = indexOptions(index);
  const isPlain = keys.every(
    ([path, type]) => path === topField(path) && Math.abs(Number(type)) === 1 && path !== "$**",
  );
  const fields = [...new Set(pathsOf(keys).map((path) => names.fieldName(path === "$**" ? "_id" : topField(path))))];
  const ordered = keys.map(
    ([path, type]): Code => (type === -1 ? { field: names.fieldName(path), order: "desc" } : names.fieldName(path)),
  );
  const mongodb = unlessBlank({
    keys: isPlain ? undefined : keysCode(keys),
    ...Object.fromEntries(Object.entries(settings).map(([key, value]) => [key, value && jsonCode(value)])),
  });
  return call("index", [oneOrList(isPlain ? ordered : fields)], {
    name: name === defaultIndexName(collection, keys, "index") ? undefined : index.name,
    unique: unique ? true : undefined,
    nullsNotDistinct: (unique && !allowsNulls && !index.sparse && pathsOf(keys).some(names.isNullable)) || undefined,
    mongodb,
  });
}

/** The code of each index that the model has to declare, by its name. */
export function indexesCode(indexes: readonly Index[], names: ModelNames): Map<string, Code> {
  const forms = new Map(indexes.map((index) => [index, declaredForm(index, names)]));
  const codes = new Map<string, Code>();
  for (const index of indexes) {
    if ([...forms.values()].some((form) => form && signatureOf(form.lookup) === signatureOf(index))) continue;
    const form = forms.get(index);
    const lookup = form && indexes.find((other) => signatureOf(other) === signatureOf(form.lookup));
    const declared = form ? { ...form.declared, expireAfterSeconds: lookup?.expireAfterSeconds } : index;
    codes.set(index.name, indexCode(declared, names, form !== undefined));
  }
  return codes;
}
