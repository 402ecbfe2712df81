import type { Collation } from "../declarations/objects.js";
import type { EnumType, TypeReference } from "../declarations/types.js";
import type { Model } from "../model.js";
import type { GivenSequenceOptions } from "../options/option-types.js";
import type { Grants, Parameters } from "../options/table-options.js";
import type { SqlFragment } from "../sql.js";

export type Json = string | number | boolean | null | readonly Json[] | { readonly [key: string]: Json | undefined };

export type PlainBase =
  "text" | "smallint" | "integer" | "float" | "real" | "boolean" | "binary" | "uuid" | "date" | "json" | "jsonb";

/** What a field holds. With `objectId`, MongoDB stores an ObjectId in place of the `base` type. */
export type FieldType =
  | { base: PlainBase }
  | { base: "string"; size: number | null; objectId?: true }
  | { base: "bigint"; as?: NumberForm; objectId?: true }
  | { base: "decimal"; precision?: number; scale?: number; as?: NumberForm }
  | { base: "time" | "datetime"; zone: boolean; precision?: number }
  | { base: "interval"; precision?: number }
  | { base: "enum"; enum: EnumType }
  | { base: "array"; of: FieldType }
  | { base: "custom"; type: TypeReference }
  | { base: "embed"; model: Model; many: boolean };

/** How rows hold a bigint or a decimal. */
export type NumberForm = "string" | "number" | "bigint";

/** A collation's name as it stands in `pg_collation`, a declared collation, or SQL for a qualified name. */
export type CollationReference = string | Collation | SqlFragment;

export interface IdentityOptions extends GivenSequenceOptions {
  always?: boolean;
  /** The name of the sequence. */
  name?: string;
  /** A comment on the sequence. */
  comment?: string;
  /** Grants on the sequence. */
  grants?: Grants;
}

export interface SerialOptions extends Omit<IdentityOptions, "always"> {
  /** The sequence's type, where it is not the column's. */
  type?: "smallint" | "integer" | "bigint";
  unlogged?: boolean;
}

/** What a partition or a child table may set on a column that it inherits. `null` takes the parent's away. */
export interface ColumnOverrides<Value = unknown> {
  null?: boolean;
  default?: Value | SqlFragment | null;
  generated?: SqlFragment;
  comment?: string;
  storage?: "plain" | "external" | "extended" | "main" | null;
  compression?: "pglz" | "lz4" | null;
  /** The statistics target. */
  statistics?: number;
  /** Such as `n_distinct`. */
  parameters?: Parameters;
}

/** The options that every field takes. */
export interface FieldOptions<Value = unknown> extends ColumnOverrides<Value> {
  /** The column's name, where it is not the field's. */
  column?: string;
  primaryKey?: boolean;
  unique?: boolean;
  /** With `generated`: `false` computes the value on each read (PostgreSQL 18). */
  stored?: boolean;
  collation?: CollationReference;
  /** The column's former name. */
  renamedFrom?: string;
  /** Converts the old values when the type changes. */
  using?: SqlFragment;
  /** The opposite of `using`. A rollback converts with it the rows that were written after the change. */
  reverse?: SqlFragment;
  /** Fills the rows that have no value. */
  backfill?: Value | SqlFragment;
}

export interface CounterOptions {
  identity?: boolean | "always" | IdentityOptions;
  serial?: boolean | SerialOptions;
}

export interface StampOption {
  /** The Repo sets the field to the present time on insert, or on insert and on every update. */
  stamp?: "insert" | "update";
}

export type AnyFieldOptions = FieldOptions & CounterOptions & StampOption;

/** A column. Rows hold a `Read`, and writes take a `Write`. */
export interface Field<Read = unknown, Write = unknown, Options = unknown> {
  readonly kind: "field";
  readonly type: FieldType;
  readonly options: AnyFieldOptions;
  /** An array: the field that gave the type of its elements. */
  readonly element?: Field;
  /** Only for inference; never there at run time. */
  readonly types?: { read: Read; write: Write; options: Options };
}

/** A field with no column. */
export interface VirtualField<Value = unknown> {
  readonly kind: "virtual";
  readonly type: FieldType | undefined;
  /** Only for inference; never there at run time. */
  readonly types?: { read: Value };
}

/** Holds a TypeScript type for the `as` option. */
export interface Typed<Value = unknown> {
  readonly kind: "typed";
  readonly types?: { read: Value };
}
