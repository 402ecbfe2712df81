import { generatedName } from "../../../core/names.js";
import type {
  Index,
  IndexedOptions,
  IndexKey,
  IndexKeyOptions,
  IndexOptions,
  IndexSettings,
  KeyOptions,
} from "../../../model/indexes.js";
import { collationReference, statisticsTarget } from "../../../model/options/option-rules.js";
import {
  checkOptions,
  either,
  flag,
  fragment,
  identifier,
  list,
  oneOf,
  type Rule,
  type Rules,
  record,
  text,
} from "../../../model/options/rules.js";
import { isSql } from "../../../model/sql.js";
import { object, part } from "../../compile/normal-form.js";
import { nameSql, optionalSql, parameterList } from "../../compile/option-sql.js";
import { refuse } from "../../compile/refusals.js";
import type { Relation } from "../../compile/relation.js";
import { collationSql } from "../../compile/sql-text.js";
import { namesIn } from "../../compile/tokens.js";
import type * as Objects from "../../schema/objects.js";

export const INDEX_SETTINGS: Rules<IndexSettings> = {
  name: identifier,
  comment: text,
  parameters: record,
  replicaIdentity: flag,
  clustered: flag,
};

export const method: Rule = {
  expected: "an index method, such as gin",
  accepts: (value) => typeof value === "string" && /^[a-z_][a-z0-9_]*$/.test(value),
};

export const INDEXED: Rules<IndexedOptions> = { ...INDEX_SETTINGS, include: list(text) };

const INDEX: Rules<IndexOptions> = {
  ...INDEXED,
  unique: flag,
  nullsNotDistinct: flag,
  method,
  where: fragment,
  mongodb: record,
};
export const INDEX_KEY_OPTIONS: Rules<KeyOptions> = {
  field: text,
  expression: fragment,
  order: oneOf("asc", "desc"),
  nulls: oneOf("first", "last"),
  opclass: either(text, fragment),
  collation: collationReference,
};

const INDEX_KEY: Rules<IndexKeyOptions> = { ...INDEX_KEY_OPTIONS, statistics: statisticsTarget };
/** As in Ecto: `weather_city_index`, and `users_lower_email_index` for an expression. */
export function defaultIndexName(table: string, keys: readonly Objects.IndexKey[], suffix: string): string {
  return generatedName(table, ...keys.flatMap((key) => key.column ?? namesIn(key.expression ?? "")), suffix);
}

export function compileKey(key: KeyOptions, { column, scope }: Relation): Objects.IndexKey {
  refuse(
    (key.field === undefined) === (key.expression === undefined),
    "a key has a `field` or an `expression`",
    "Give one of them.",
  );
  const descending = key.order === "desc";
  return part<Objects.IndexKey>({
    column: key.field === undefined ? undefined : column(key.field),
    expression: optionalSql(key.expression, scope),
    collation: key.collation === "default" ? '"default"' : collationSql(key.collation, scope),
    opclass: typeof key.opclass === "string" ? nameSql(key.opclass) : optionalSql(key.opclass, scope),
    descending,
    nulls: key.nulls !== (descending ? "first" : "last") && key.nulls,
  });
}

export function indexedAttributes(
  options: IndexedOptions,
  keys: readonly Objects.IndexKey[],
  suffix: string,
  relation: Relation,
) {
  const { schema, table } = relation;
  refuse(keys.length === 0, "it has no fields", "Name at least one.");
  return {
    schema,
    table,
    name: relation.ownName(options.name) ?? defaultIndexName(table, suffix === "pkey" ? [] : keys, suffix),
    include: options.include?.map(relation.column),
    parameters: parameterList(options.parameters),
    replicaIdentity: options.replicaIdentity,
    clustered: options.clustered,
    comment: options.comment,
  };
}

function inFull(key: IndexKey): IndexKeyOptions {
  if (typeof key === "string") return { field: key };
  if (isSql(key)) return { expression: key };
  checkOptions(key, INDEX_KEY);
  refuse(
    key.statistics !== undefined && !key.expression,
    "only an expression has a statistics target",
    "Set it on the field.",
  );
  return key;
}

export function compileIndex({ keys: given, options }: Index, relation: Relation): Objects.Index {
  checkOptions(options, INDEX);
  refuse(options.nullsNotDistinct && !options.unique, "`nullsNotDistinct` needs a unique index", "Add `unique: true`.");
  const full = given.map(inFull);
  const keys = full.map((key) => compileKey(key, relation));
  return object("index", {
    keys,
    unique: options.unique,
    nullsNotDistinct: options.nullsNotDistinct,
    method: options.method !== "btree" && options.method,
    where: optionalSql(options.where, relation.scope),
    statistics: full.flatMap(({ statistics }, at): [number, number][] =>
      statistics === undefined ? [] : [[at + 1, statistics]],
    ),
    ...indexedAttributes(options, keys, "index", relation),
  });
}
