// Options for MongoDB, under the names that its manual uses. PostgreSQL passes over them.

/** A filter, by the names that documents store. */
export type MongoFilter = Readonly<Record<string, unknown>>;

export type MongoKeyType = 1 | -1 | "text" | "hashed" | "2dsphere" | "2d";

export interface MongoCollation {
  locale: string;
  strength?: 1 | 2 | 3 | 4 | 5;
  caseLevel?: boolean;
  caseFirst?: "upper" | "lower" | "off";
  numericOrdering?: boolean;
  alternate?: "non-ignorable" | "shifted";
  maxVariable?: "punct" | "space";
  normalization?: boolean;
  backwards?: boolean;
}

export interface MongoTimeseries {
  timeField: string;
  metaField?: string;
  granularity?: "seconds" | "minutes" | "hours";
  /** The server deletes measurements that are older. */
  expireAfterSeconds?: number;
}

export interface MongoModelOptions {
  /** The most bytes, and optionally the most documents, that the collection keeps. */
  capped?: { size: number; max?: number };
  timeseries?: MongoTimeseries;
  /** Shards the collection, where the database is a sharded cluster. */
  shardKey?: Readonly<Record<string, 1 | "hashed">>;
  /** A filter that every document must match, beside the rules of its fields. */
  validator?: MongoFilter;
  /** With anything but `strict`, the default, documents that are there already may break the validator. */
  validationLevel?: "strict" | "moderate" | "off";
  validationAction?: "error" | "warn";
}

export interface MongoIndexOptions {
  /** The keys in place of the index's own: for text, hashed, geo and wildcard keys, and for paths into embeds. */
  keys?: Readonly<Record<string, MongoKeyType>>;
  expireAfterSeconds?: number;
  partialFilterExpression?: MongoFilter;
  collation?: MongoCollation;
  sparse?: boolean;
  hidden?: boolean;
  weights?: Readonly<Record<string, number>>;
  default_language?: string;
  language_override?: string;
  wildcardProjection?: Readonly<Record<string, 0 | 1>>;
  bits?: number;
  min?: number;
  max?: number;
}
