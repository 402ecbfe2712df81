// A model's type names its options, so a project that emits declarations needs them exported.
export type { BelongsTo, BelongsToOptions, HasMany, HasOne, ManyToMany } from "./associations.js";
export { belongsTo, hasMany, hasOne, manyToMany } from "./associations.js";
export type { CallbackContext, Callbacks } from "./callbacks.js";
export type { Models } from "./collect.js";
export type { Declaration } from "./declaration.js";
export { embedsMany, embedsOne } from "./embeds.js";
export type {
  BigintOptions,
  DatetimeOptions,
  DecimalOptions,
  IntegerOptions,
  IntervalOptions,
  StringOptions,
  TimeOptions,
  TypedOptions,
} from "./field.js";
export { field, typed } from "./field.js";
export type { Field, FieldOptions, Json, Typed, VirtualField } from "./field-types.js";
export { type Constraint, exclusion, foreignKey, type Index, index, unique } from "./indexes.js";
export type { InsertOf, RowOf, UpdateOf } from "./infer.js";
export { type Model, type ModelOptions, schema } from "./model.js";
export type { Collation, DefaultPrivileges, Extension, Namespace, RawObject, Sequence } from "./objects.js";
export { collation, defaultPrivileges, extension, namespace, nextval, rawObject, sequence } from "./objects.js";
export { partition } from "./partition.js";
export {
  type Aggregate,
  aggregate,
  type Operator,
  operator,
  procedure,
  type Routine,
  storedFunction,
} from "./routines.js";
export { type SqlFragment, sql } from "./sql.js";
export type { Grants } from "./table-options.js";
export { type Timestamps, type TimestampsOptions, timestamps } from "./timestamps.js";
export type { CompositeType, Domain, EnumType, RangeType } from "./types.js";
export { compositeType, domain, enumType, rangeType } from "./types.js";
export { materializedView, type View, view } from "./views.js";
