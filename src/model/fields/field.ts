import { type Exact, tagged } from "../declaration.js";
import type { EnumType, TypeReference } from "../declarations/types.js";
import type {
  CounterOptions,
  Field,
  FieldOptions,
  FieldType,
  Json,
  NumberForm,
  PlainBase,
  StampOption,
  Typed,
  VirtualField,
} from "./field-types.js";

type Numeric = string | number | bigint;

export interface StringOptions extends FieldOptions<string> {
  /** The most characters it holds: 255 unless given, and no limit for `null`. */
  size?: number | null;
}

export interface IntegerOptions extends FieldOptions<number>, CounterOptions {}

export interface BigintOptions extends FieldOptions<Numeric>, CounterOptions {
  as?: NumberForm;
}

export interface DecimalOptions extends FieldOptions<Numeric> {
  precision?: number;
  scale?: number;
  as?: NumberForm;
}

export interface IntervalOptions<Value = string> extends FieldOptions<Value> {
  /** Digits after the seconds' point, 0 to 6. */
  precision?: number;
}

export interface TimeOptions<Value = string> extends IntervalOptions<Value> {
  /** Whether it has a time zone. A datetime has one unless told otherwise, and a time has none. */
  zone?: boolean;
}

export interface DatetimeOptions extends TimeOptions<Date | string>, StampOption {}

export interface TypedOptions<Value> extends FieldOptions<Value> {
  /** The type of its values in TypeScript, as in `as: typed<Settings>()`. */
  as?: Typed;
}

type NumberRead<O> = O extends { as: "number" } ? number : O extends { as: "bigint" } ? bigint : string;
type TypedRead<O, Otherwise> = O extends { as: Typed<infer Value> } ? Value : Otherwise;

type Builder<Read, Write = Read, Known = FieldOptions<Write>> = <const O extends Known>(
  options?: Exact<O, Known>,
) => Field<Read, Write, O>;

type NumberBuilder<Known> = <const O extends Known>(options?: Exact<O, Known>) => Field<NumberRead<O>, Numeric, O>;

type JsonBuilder = <const O extends TypedOptions<Json>>(
  options?: Exact<O, TypedOptions<Json>>,
) => Field<TypedRead<O, Json>, TypedRead<O, Json>, O>;

export interface FieldBuilders {
  /** `varchar(255)`, or the `size` given. */
  string: Builder<string, string, StringOptions>;
  text: Builder<string>;
  smallint: Builder<number, number, IntegerOptions>;
  integer: Builder<number, number, IntegerOptions>;
  /** Rows hold it as a string, unless `as` says otherwise. */
  bigint: NumberBuilder<BigintOptions>;
  /** `double precision`. */
  float: Builder<number>;
  real: Builder<number>;
  /** `numeric`. Rows hold it as a string, unless `as` says otherwise. */
  decimal: NumberBuilder<DecimalOptions>;
  boolean: Builder<boolean>;
  /** `bytea`. */
  binary: Builder<Uint8Array>;
  uuid: Builder<string>;
  /** MongoDB's ObjectId, which rows hold as 24 hex digits. On PostgreSQL it is `varchar(24)`. */
  objectId: Builder<string>;
  /** Rows hold it as `"2024-12-31"`. */
  date: Builder<string>;
  time: Builder<string, string, TimeOptions>;
  /** `timestamptz`, or `timestamp` with `zone: false`. */
  datetime: Builder<Date, Date | string, DatetimeOptions>;
  interval: Builder<string, string, IntervalOptions>;
  json: JsonBuilder;
  jsonb: JsonBuilder;
  /** One label of an `enumType`. */
  enum<Label extends string, const O extends FieldOptions<NoInfer<Label>>>(
    type: EnumType<Label>,
    options?: Exact<O, FieldOptions>,
  ): Field<Label, Label, O>;
  /** An array of another field's type, as in `field.array(field.text())`. */
  array<Read, Write, const O extends FieldOptions<readonly NoInfer<Write | null>[]>>(
    of: Field<Read, Write>,
    options?: Exact<O, FieldOptions>,
  ): Field<Read[], readonly Write[], O>;
  /** Any other type, by its name in SQL or by its declaration. Rows hold its text. */
  custom<const O extends TypedOptions<unknown>>(
    type: TypeReference,
    options?: Exact<O, TypedOptions<unknown>>,
  ): Field<TypedRead<O, string>, TypedRead<O, string>, O>;
  /** A field with no column. Changesets cast it as the field given. */
  virtual<Value = unknown>(of?: Field<Value>): VirtualField<Value>;
}

/** A field's type parameters exist only at compile time, so this one function makes fields of every type. */
export function fieldOf(type: FieldType, options: object = {}): Field<never, never, never> {
  return tagged({ kind: "field", type, options });
}

function plain(base: PlainBase) {
  return (options?: object) => fieldOf({ base }, options);
}

function timed(base: "time" | "datetime") {
  return (options?: TimeOptions<unknown>) =>
    fieldOf({ base, zone: options?.zone ?? base === "datetime", precision: options?.precision }, options);
}

/**
 * The columns of a model. A column is nullable unless it has `null: false`.
 *
 * @example
 * schema("weather", { city: field.string({ size: 40, null: false }), prcp: field.float({ default: 0 }) })
 */
export const field: FieldBuilders = {
  string: (options) => fieldOf({ base: "string", size: options?.size === undefined ? 255 : options.size }, options),
  text: plain("text"),
  smallint: plain("smallint"),
  integer: plain("integer"),
  bigint: (options) => fieldOf({ base: "bigint", as: options?.as }, options),
  float: plain("float"),
  real: plain("real"),
  decimal: (options) =>
    fieldOf({ base: "decimal", precision: options?.precision, scale: options?.scale, as: options?.as }, options),
  boolean: plain("boolean"),
  binary: plain("binary"),
  uuid: plain("uuid"),
  objectId: (options) => fieldOf({ base: "string", size: 24, objectId: true }, options),
  date: plain("date"),
  time: timed("time"),
  datetime: timed("datetime"),
  interval: (options) => fieldOf({ base: "interval", precision: options?.precision }, options),
  json: plain("json"),
  jsonb: plain("jsonb"),
  enum: (type, options) => fieldOf({ base: "enum", enum: type }, options),
  array: (of, options) => tagged({ ...fieldOf({ base: "array", of: of?.type }, options), element: of }),
  custom: (type, options) => fieldOf({ base: "custom", type }, options),
  virtual: (of) => tagged({ kind: "virtual", type: of?.type }),
};

/**
 * Gives a JSON or custom field its TypeScript type. Nothing is checked at run time.
 *
 * @example
 * field.jsonb({ as: typed<{ theme: string }>() })
 */
export function typed<Value>(): Typed<Value> {
  return tagged({ kind: "typed" });
}
