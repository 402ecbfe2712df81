// A model's type names its options, so a project that emits declarations needs them exported.

export type { CallbackContext, Callbacks } from "./callbacks.js";
export type { Models } from "./collect.js";
export type { Declaration } from "./declaration.js";
export type {
  Collation,
  DefaultPrivileges,
  Extension,
  Namespace,
  RawObject,
  Sequence,
} from "./declarations/objects.js";
export {
  collation,
  defaultPrivileges,
  extension,
  namespace,
  nextval,
  rawObject,
  sequence,
} from "./declarations/objects.js";
export { partition } from "./declarations/partition.js";
export {
  type Aggregate,
  aggregate,
  type Operator,
  operator,
  procedure,
  type Routine,
  storedFunction,
} from "./declarations/routines.js";
export type { CompositeType, Domain, EnumType, RangeType } from "./declarations/types.js";
export { compositeType, domain, enumType, rangeType } from "./declarations/types.js";
export { materializedView, type View, view } from "./declarations/views.js";
export type { BelongsTo, BelongsToOptions, HasMany, HasOne, ManyToMany } from "./fields/associations.js";
export { belongsTo, hasMany, hasOne, manyToMany } from "./fields/associations.js";
export { embedsMany, embedsOne } from "./fields/embeds.js";
export type {
  BigintOptions,
  DatetimeOptions,
  DecimalOptions,
  IntegerOptions,
  IntervalOptions,
  StringOptions,
  TimeOptions,
  TypedOptions,
} from "./fields/field.js";
export { field, typed } from "./fields/field.js";
export type { Field, FieldOptions, Json, Typed, VirtualField } from "./fields/field-types.js";
export { type Timestamps, type TimestampsOptions, timestamps } from "./fields/timestamps.js";
export { type Constraint, exclusion, foreignKey, type Index, index, unique } from "./indexes.js";
export type { InsertOf, RowOf, UpdateOf } from "./infer.js";
export { type Model, type ModelOptions, schema } from "./model.js";
export type { MongoIndexOptions, MongoModelOptions } from "./options/mongodb-options.js";
export type { Grants } from "./options/table-options.js";
export { type SqlFragment, sql } from "./sql.js";
