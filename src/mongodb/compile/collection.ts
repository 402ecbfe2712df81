import { tidy } from "../../core/compare.js";
import { listOf } from "../../model/declaration.js";
import type { Model } from "../../model/model.js";
import type { MongoModelOptions, MongoTimeseries } from "../../model/options/mongodb-options.js";
import { checkOptions, integer, isRecord, oneOf, type Rules, record, text } from "../../model/options/rules.js";
import { invalid, shown, within } from "../../model/problems.js";
import { belongsToHop } from "../../model/resolve/associations.js";
import { tableNameOf, tablesOf, targetModel } from "../../model/resolve/references.js";
import { toJson } from "../schema/extended-json.js";
import { unlessBlank } from "../schema/json.js";
import type { Collection, Field, ForeignKey, JsonObject, MongoObject } from "../schema/objects.js";
import { compileFields } from "./fields.js";
import { compileIndexes } from "./indexes.js";
import { compileKeys, SECONDS } from "./one-index.js";
import { modelScope, type Scope } from "./scope.js";
import { allowOnly, onlyInSql } from "./sql-only.js";

const MODEL_OPTIONS = [
  "comment",
  "indexes",
  "renamedFrom",
  "primaryKey",
  "sources",
  "constraints",
  "callbacks",
  "mongodb",
];
const REMEDIES = {
  checks: "Write the rule as a filter, in `mongodb: { validator }`.",
  partitionBy: "To spread a collection over servers, give it `mongodb: { shardKey }`.",
  schema: "All models go to the URL's database. `--prefix` chooses another.",
  inherits: "Spread the parent's fields into this model.",
};

const COUNT = integer(1, Number.MAX_SAFE_INTEGER);
const MONGODB: Rules<MongoModelOptions> = {
  capped: record,
  timeseries: record,
  shardKey: record,
  validator: record,
  validationLevel: oneOf("strict", "moderate", "off"),
  validationAction: oneOf("error", "warn"),
};
const TIMESERIES: Rules<MongoTimeseries> = {
  timeField: text,
  metaField: text,
  granularity: oneOf("seconds", "minutes", "hours"),
  expireAfterSeconds: SECONDS,
};

function checkMongoOptions(options: MongoModelOptions): void {
  checkOptions(options, MONGODB);
  const { capped, timeseries } = options;
  if (capped) within("capped", () => checkOptions(capped, { size: COUNT, max: COUNT }, ["size"]));
  if (timeseries) within("timeseries", () => checkOptions(timeseries, TIMESERIES, ["timeField"]));
  const given = (name: keyof MongoModelOptions): boolean => options[name] !== undefined;
  const withTimeseries = (["capped", "validator", "validationLevel", "validationAction"] as const).find(given);
  if (timeseries && withTimeseries)
    throw invalid(`a time series cannot have "${withTimeseries}"`, "Remove one of the two.");
  if (capped && given("shardKey")) throw invalid("a capped collection cannot be sharded", "Remove one of the two.");
}

/** The attributes that come from the option `mongodb`. */
export function collectionSettings(options: MongoModelOptions, scope: Scope): Partial<Collection> {
  checkMongoOptions(options);
  const { capped, timeseries, shardKey, validator, validationLevel, validationAction } = options;
  return tidy({
    capped: capped && tidy(capped),
    timeseries:
      timeseries &&
      tidy({
        timeField: scope.storedName(timeseries.timeField),
        metaField: timeseries.metaField && scope.storedName(timeseries.metaField),
        granularity: timeseries.granularity !== "seconds" && timeseries.granularity,
      }),
    expireAfterSeconds: timeseries?.expireAfterSeconds,
    shardKey: shardKey && within("shardKey", () => compileKeys(shardKey, oneOf(1, "hashed"), scope)),
    validator: validator && unlessBlank(toJson(validator) as JsonObject),
    validationLevel: validationLevel !== "strict" && validationLevel,
    validationAction: validationAction !== "error" && validationAction,
  });
}

/** By the names of the model's fields. */
function foreignKeysOf(model: Model): ForeignKey[] {
  const ofAssociations = Object.entries(model.fields).flatMap(([name, member]) => {
    if (member.kind !== "belongsTo" || member.options.constraint === false) return [];
    const hop = within(`field "${name}"`, () => belongsToHop(model, name, member));
    return [{ fields: hop.from.map((field) => field.name), collection: hop.table }];
  });
  const ofConstraints = (model.options.constraints ?? []).flatMap((constraint) => {
    if (constraint.kind !== "foreignKey") return [];
    const { fields, target, options } = constraint;
    const collection = typeof target === "string" ? target : tableNameOf(targetModel(target), options.source);
    return [{ fields: [...listOf(fields)], collection }];
  });
  return [...ofAssociations, ...ofConstraints];
}

/** A time series has no validator, and its documents cannot be updated freely. */
function refuseFieldChanges(fields: readonly Field[]): void {
  const changed = fields.find(({ hints }) => hints?.renamedFrom !== undefined || hints?.backfill !== undefined);
  if (!changed) return;
  throw invalid(
    `field "${changed.name}": a time series cannot rename or backfill a field`,
    "Keep its stored name with `column`.",
  );
}

function checkModel(model: Model, name: string): void {
  if (model.partitionOf) throw onlyInSql("a partition", REMEDIES.partitionBy);
  allowOnly(model.options, MODEL_OPTIONS, REMEDIES);
  if (isRecord(model.options.primaryKey))
    within("primaryKey", () => allowOnly(model.options.primaryKey as object, ["fields", "name", "comment"]));
  if (name.includes("$") || name.startsWith("system.")) {
    throw invalid(
      `${shown(name)} cannot be the name of a collection`,
      'Give one with no $, that does not start with "system.".',
    );
  }
}

/** One collection of a model, with its fields and indexes. `moreKeys` come from another model's association. */
export function compileCollection(model: Model, name: string, moreKeys: ForeignKey[] = []): MongoObject[] {
  checkModel(model, name);
  const { comment, mongodb = {}, renamedFrom } = model.options;
  const fields = compileFields(model, name);
  const scope = modelScope(model, name);
  const settings = within("mongodb", () => collectionSettings(mongodb, scope));
  const foreignKeys = [...foreignKeysOf(model), ...moreKeys].map((key) => ({
    ...key,
    fields: key.fields.map(scope.storedName),
  }));
  const collection = tidy<Collection>({
    kind: "collection",
    name,
    comment: !settings.timeseries && comment,
    ...settings,
    hints: unlessBlank(tidy<object>({ renamedFrom: name === tablesOf(model)[0] && renamedFrom, foreignKeys })),
  });
  if (collection.timeseries) refuseFieldChanges(fields);
  const indexes = compileIndexes(
    model,
    collection,
    scope,
    moreKeys.map((key) => key.fields),
  );
  return [collection, ...(collection.timeseries ? [] : fields), ...indexes];
}
