// The objects of a MongoDB schema. They are plain JSON: a value that JSON cannot hold is in Extended JSON.

import type { Expansion } from "../../core/backend/connection.js";
import type { ObjectsById } from "../../core/objects.js";
import type * as Core from "../../core/plan/plan.js";

export type Json = string | number | boolean | null | readonly Json[] | JsonObject;

export interface JsonObject {
  readonly [key: string]: Json | undefined;
}

/** What a `$jsonSchema` says about one value. One that moult did not write may have further keywords. */
export type ValueSchema = {
  /** The first is the type that moult stores. */
  bsonType?: string | string[];
  /** moult's name for a type that BSON does not tell from another, such as `date` or `uuid`. */
  title?: string;
  description?: string;
  maxLength?: number;
  minimum?: Json;
  maximum?: Json;
  exclusiveMinimum?: boolean;
  exclusiveMaximum?: boolean;
  multipleOf?: Json;
  enum?: Json[];
  items?: ValueSchema;
  properties?: Record<string, ValueSchema>;
  required?: string[];
  not?: ValueSchema;
  anyOf?: ValueSchema[];
};

/** As pairs, since the order counts and JSON objects may lose it. */
export type Keys = [path: string, type: number | string][];

/** What a `belongsTo` or a `foreignKey` points at. MongoDB does not enforce it. */
export interface ForeignKey {
  fields: string[];
  collection: string;
}

/** Marks a collection that an `expand` run has left between two models. */
export interface Expanded {
  /** Of the model that it is on its way to. */
  modelHash: string;
  held: Expansion[];
}

export interface Collection {
  kind: "collection";
  name: string;
  comment?: string;
  capped?: { size: number; max?: number };
  timeseries?: { timeField: string; metaField?: string; granularity?: string };
  /** Of a time series. */
  expireAfterSeconds?: number;
  shardKey?: Keys;
  /** The part of the validator that is not the fields' `$jsonSchema`. */
  validator?: JsonObject;
  /** What someone else put beside `properties` in that `$jsonSchema`, such as `additionalProperties`. */
  keywords?: JsonObject;
  /** Left out for `strict`. */
  validationLevel?: string;
  /** Left out for `error`. */
  validationAction?: string;
  hints?: { renamedFrom?: string; foreignKeys?: ForeignKey[]; expanded?: Expanded };
  observed?: { uuid?: string; isView?: true };
}

/** How to bring documents to a field's definition. */
export interface FieldHints {
  renamedFrom?: string;
  /** Aggregation expressions. */
  default?: Json;
  backfill?: Json;
  /** Each former label of an enum with its present one. */
  renamedLabels?: Record<string, string>;
  /** For the fields of an embed. */
  fields?: Record<string, FieldHints>;
  /** For `_id`: what the model calls its primary key. */
  key?: string;
  /** While expanded, one version of the code leaves it out. The run that ends that fills it in. */
  awaitsFill?: true;
}

/** One property of a collection's `$jsonSchema`. */
export interface Field {
  kind: "field";
  collection: string;
  name: string;
  schema: ValueSchema;
  required?: boolean;
  /** Documents may hold it, but the validator does not name it. */
  undeclared?: true;
  comment?: string;
  hints?: FieldHints;
  observed?: undefined;
}

export interface Index {
  kind: "index";
  collection: string;
  name: string;
  keys: Keys;
  unique?: boolean;
  /** It refuses new duplicates, on its way to being unique. */
  prepareUnique?: boolean;
  sparse?: boolean;
  hidden?: boolean;
  expireAfterSeconds?: number;
  partialFilterExpression?: JsonObject;
  collation?: JsonObject;
  /** Those of text, geo and wildcard indexes, where they are not the defaults. */
  options?: JsonObject;
  /** `nameInModel` is set where the index keeps another name that it has in the database. */
  hints?: { renamedFrom?: undefined; hasOwnName?: boolean; nameInModel?: string };
  observed?: undefined;
}

export type MongoObject = Collection | Field | Index;
export type Schema = ObjectsById<MongoObject>;
export type Plan = Core.Plan<MongoObject>;
export type Change = Core.Change<MongoObject>;
