// All the indexes of a model: those that it declares, and those that its keys and associations need.

import { isEqual } from "../../core/compare.js";
import type { Model } from "../../model/model.js";
import { isRecord } from "../../model/options/rules.js";
import { invalid, shown, within } from "../../model/problems.js";
import { keyFieldsOf } from "../../model/resolve/declared-fields.js";
import { resolveModel } from "../../model/resolve/fields.js";
import { pathsOf, signatureOf, startsWithKeys } from "../schema/indexes.js";
import type { Collection, Index, Keys } from "../schema/objects.js";
import { ID } from "../values/stored-names.js";
import { compileIndex, compileUnique, defaultIndexName } from "./one-index.js";
import type { Scope } from "./scope.js";
import { onlyInSql } from "./sql-only.js";

const ID_KEYS: Keys = [[ID, 1]];

function uniqueIndexes(model: Model, scope: Scope): Index[] {
  const { fields, primaryKey } = resolveModel(model);
  const { primaryKey: keyOptions, constraints = [] } = model.options;
  const name = isRecord(keyOptions) ? (keyOptions.name as string | undefined) : undefined;
  const key = { fields: primaryKey.map((field) => field.name), options: { name } };
  const alone = [...fields.values()].filter((field) => field.options.unique).map((field) => [field.name]);
  const ofAssociations = Object.entries(model.fields).flatMap(([name, member]) =>
    member.kind === "belongsTo" && member.options.unique ? [keyFieldsOf(name, member)] : [],
  );
  return [
    ...(primaryKey.length > 1 ? compileUnique(key, scope, "pkey") : []),
    ...[...alone, ...ofAssociations].flatMap((names) => compileUnique({ fields: names, options: {} }, scope)),
    ...constraints.flatMap((constraint, at) =>
      within(`constraint ${at + 1}`, () => {
        if (constraint.kind === "exclusion") throw onlyInSql("exclusion()");
        return constraint.kind === "unique" ? compileUnique(constraint, scope) : [];
      }),
    ),
  ];
}

/** Whether an index finds every document by these first keys. */
function serves(index: Index, keys: Keys): boolean {
  return startsWithKeys(index.keys, keys) && !index.partialFilterExpression && !index.sparse && !index.collation;
}

/** The keys that need an index: that of each `belongsTo`, and the shard key. */
function neededKeys(
  model: Model,
  { shardKey, timeseries }: Collection,
  scope: Scope,
  foreignKeys: readonly string[][],
): Keys[] {
  const ofAssociations = Object.entries(model.fields).flatMap(([name, member]) =>
    member.kind === "belongsTo" && member.options.index !== false ? [keyFieldsOf(name, member)] : [],
  );
  const keys = [...ofAssociations, ...foreignKeys].map(
    (names): Keys => names.map((name) => [scope.storedName(name), 1]),
  );
  return shardKey && !timeseries ? [...keys, shardKey] : keys;
}

/** MongoDB refuses a second index with the same definition, and has the one on `_id` already. */
function withoutRepeats(indexes: readonly Index[]): Index[] {
  const bySignature = new Map<string, Index>();
  for (const index of indexes) {
    if (!isEqual(index.keys, ID_KEYS) && !bySignature.has(signatureOf(index)))
      bySignature.set(signatureOf(index), index);
  }
  return [...bySignature.values()];
}

function checkTogether(indexes: readonly Index[], { shardKey, timeseries }: Collection): void {
  const names = indexes.map(({ name }) => name);
  const twice = names.find((name, at) => names.indexOf(name) !== at);
  if (twice) throw invalid(`two indexes have the name ${shown(twice)}`, "Give one of them a `name`.");
  if (indexes.filter(({ keys }) => keys.some(([, type]) => type === "text")).length > 1) {
    throw invalid("a collection can have only one text index", "Put all the text keys in one index.");
  }
  for (const { name, keys } of indexes.filter((index) => index.unique)) {
    if (timeseries) throw invalid(`a time series cannot have the unique index ${shown(name)}`, "Remove it.");
    if (!shardKey || isEqual(pathsOf(keys).slice(0, shardKey.length), pathsOf(shardKey))) continue;
    throw invalid(
      `the unique index ${shown(name)} does not start with the shard key`,
      "Each shard checks only its own documents. Put the shard key's fields first in the index.",
    );
  }
}

export function compileIndexes(
  model: Model,
  collection: Collection,
  scope: Scope,
  foreignKeys: readonly string[][] = [],
): Index[] {
  const declared = (model.options.indexes ?? []).flatMap((index, at) =>
    within(`index ${at + 1}`, () => compileIndex(index, scope)),
  );
  const all = [...declared, ...uniqueIndexes(model, scope)];
  for (const keys of neededKeys(model, collection, scope, foreignKeys)) {
    if (all.some((index) => serves(index, keys))) continue;
    all.push({
      kind: "index",
      collection: collection.name,
      name: defaultIndexName(collection.name, keys, "index"),
      keys,
    });
  }
  const indexes = withoutRepeats(all);
  checkTogether(indexes, collection);
  return indexes;
}
