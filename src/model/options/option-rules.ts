import type { Callbacks } from "../callbacks.js";
import type { BelongsToOptions, HasOptions, KeyColumnOptions, ManyToManyOptions } from "../fields/associations.js";
import type { ColumnOverrides, CounterOptions, FieldOptions, FieldType } from "../fields/field-types.js";
import type { ForeignKeyBehaviour } from "../indexes.js";
import type { ModelOptions } from "../model.js";
import {
  anything,
  either,
  flag,
  fragment,
  identifier,
  integer,
  list,
  made,
  oneOf,
  oneOrMany,
  type Rule,
  type Rules,
  record,
  text,
  thunk,
} from "./rules.js";
import type { Placed, RelationOptions } from "./table-options.js";

export const fieldNames: Rule = oneOrMany(text);
export const deferral: Rule = oneOf("immediate", "deferred");
export const statisticsTarget: Rule = integer(0, 10_000);
export const grants: Rule = either(record, list(list(anything)));
export const collationReference: Rule = either(identifier, made("a collation or sql`...`", "collation", "sql"));
export const functionReference: Rule = either(text, made("a storedFunction", "routine"), thunk);
export const typeReference: Rule = either(
  text,
  made("a declared type", "sql", "enum", "domain", "composite", "range", "field", "model", "view"),
);

export const PLACED: Rules<Placed> = { schema: either(identifier, made("a namespace", "namespace")), comment: text };

export const COLUMN_OVERRIDES: Rules<ColumnOverrides> = {
  null: flag,
  default: anything,
  generated: fragment,
  comment: text,
  storage: oneOf("plain", "external", "extended", "main", null),
  compression: oneOf("pglz", "lz4", null),
  statistics: statisticsTarget,
  parameters: record,
};

export const KEY_COLUMN: Rules<KeyColumnOptions> = {
  null: flag,
  default: anything,
  column: identifier,
  primaryKey: flag,
  unique: flag,
  comment: text,
  renamedFrom: identifier,
  using: fragment,
  reverse: fragment,
  backfill: anything,
};

export const FIELD: Rules<FieldOptions> = {
  ...COLUMN_OVERRIDES,
  ...KEY_COLUMN,
  stored: flag,
  collation: collationReference,
};

const COUNTER: Rules<CounterOptions> = {
  identity: either(flag, oneOf("always"), record),
  serial: either(flag, record),
};
const numberForm = oneOf("string", "number", "bigint");
const TYPED = { ...FIELD, as: made("typed<T>()", "typed") };
const TIME = { ...FIELD, precision: integer(0, 6), zone: flag };

/** The types that take more than the options of every field. */
export const FIELD_BY_TYPE: Partial<Record<FieldType["base"], Record<string, Rule>>> = {
  string: { ...FIELD, size: either(integer(1, 10_485_760), oneOf(null)) },
  smallint: { ...FIELD, ...COUNTER },
  integer: { ...FIELD, ...COUNTER },
  bigint: { ...FIELD, ...COUNTER, as: numberForm },
  decimal: { ...FIELD, precision: integer(1, 1000), scale: integer(-1000, 1000), as: numberForm },
  time: TIME,
  datetime: { ...TIME, stamp: oneOf("insert", "update") },
  interval: { ...FIELD, precision: integer(0, 6) },
  json: TYPED,
  jsonb: TYPED,
  custom: TYPED,
};

const action = oneOf("no action", "restrict", "cascade", "set null", "set default");

export const FOREIGN_KEY_BEHAVIOUR: Rules<ForeignKeyBehaviour> = {
  name: identifier,
  onDelete: action,
  onDeleteFields: list(text),
  onUpdate: action,
  match: oneOf("full", "simple"),
  deferrable: deferral,
  notValid: flag,
};

const KEYS = { foreignKey: fieldNames, references: fieldNames, source: identifier, ...FOREIGN_KEY_BEHAVIOUR };

export const BELONGS_TO: Rules<BelongsToOptions> = { ...KEY_COLUMN, ...KEYS, index: flag, constraint: flag };
export const HAS: Rules<HasOptions> = { ...KEYS, through: list(text) };
export const MANY_TO_MANY: Rules<ManyToManyOptions> = {
  joinThrough: either(identifier, thunk),
  joinKeys: {
    expected: 'the keys to both sides, as in ["post_id", "tag_id"]',
    accepts: (value) => Array.isArray(value) && value.length === 2 && value.every(fieldNames.accepts),
  },
};

export const RELATION: Rules<RelationOptions> = {
  ...PLACED,
  parameters: record,
  indexes: list(made("index(...)", "index")),
  triggers: record,
  rules: record,
  statistics: record,
  grants,
};

export const MODEL: Rules<ModelOptions> = {
  ...RELATION,
  renamedFrom: identifier,
  primaryKey: either(oneOf(false), fieldNames, record),
  sources: list(identifier),
  constraints: list(made("unique(...), exclusion(...) or foreignKey(...)", "unique", "exclusion", "foreignKey")),
  checks: record,
  unlogged: flag,
  replicaIdentity: oneOf("default", "full", "nothing"),
  rowSecurity: flag,
  forceRowSecurity: flag,
  policies: record,
  partitionBy: either(record, fragment),
  inherits: list(either(made("a model", "model"), thunk)),
  overrides: record,
  callbacks: record,
  mongodb: record,
};

export const CALLBACKS: Rules<Callbacks> = {
  beforeInsert: thunk,
  afterInsert: thunk,
  beforeUpdate: thunk,
  afterUpdate: thunk,
  beforeDelete: thunk,
  afterDelete: thunk,
};
