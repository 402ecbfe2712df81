import { tagged } from "../declaration.js";
import type { CollationReference, Field } from "../fields/field-types.js";
import type { Model } from "../model.js";
import type { CheckOptions, Grants, Placed } from "../options/table-options.js";
import type { SqlFragment } from "../sql.js";
import type { FunctionReference } from "./routines.js";
import type { View } from "./views.js";

export type TypeDeclaration = EnumType | Domain | CompositeType | RangeType;

/** A type by its name in SQL, by its declaration, as a field's type, or as the row type of a model or a view. */
export type TypeReference = string | SqlFragment | TypeDeclaration | Field | Model | View;

export interface TypeOptions extends Placed {
  grants?: Grants;
  /** Its former name. The type is renamed in place, so no table is rewritten. */
  renamedFrom?: string;
}

export interface EnumOptions extends TypeOptions {
  /** Each former label with its present one, as in `{ sad: "blue" }`. */
  renamedLabels?: Readonly<Record<string, string>>;
}

export interface EnumType<Label extends string = string> {
  readonly kind: "enum";
  readonly name: string;
  readonly labels: readonly Label[];
  readonly options: EnumOptions;
}

/**
 * A named enum type, for `field.enum`.
 *
 * @example
 * export const Mood = enumType("mood", ["sad", "ok", "happy"]);
 */
export function enumType<const Label extends string>(
  name: string,
  labels: readonly Label[],
  options: EnumOptions = {},
): EnumType<Label> {
  return tagged({ kind: "enum", name, labels, options });
}

export interface DomainOptions extends TypeOptions {
  null?: boolean;
  default?: unknown;
  collation?: CollationReference;
  checks?: Readonly<Record<string, SqlFragment | Omit<CheckOptions, "noInherit">>>;
}

export interface Domain {
  readonly kind: "domain";
  readonly name: string;
  readonly type: TypeReference;
  readonly options: DomainOptions;
}

/**
 * A type with rules of its own, for `field.custom`.
 *
 * @example
 * export const Email = domain("email", "text", { checks: { email_has_at: sql`VALUE like '%@%'` } });
 */
export function domain(name: string, type: TypeReference, options: DomainOptions = {}): Domain {
  return tagged({ kind: "domain", name, type, options });
}

export interface AttributeOptions {
  type: TypeReference;
  /** The attribute's name, where it is not its key. */
  name?: string;
  collation?: CollationReference;
  comment?: string;
}

export interface CompositeType {
  readonly kind: "composite";
  readonly name: string;
  readonly attributes: Readonly<Record<string, TypeReference | AttributeOptions>>;
  readonly options: TypeOptions;
}

/**
 * A row type with no table.
 *
 * @example
 * export const Price = compositeType("price", { amount: "numeric(12,2)", currency: "char(3)" });
 */
export function compositeType(
  name: string,
  attributes: CompositeType["attributes"],
  options: TypeOptions = {},
): CompositeType {
  return tagged({ kind: "composite", name, attributes, options });
}

export interface RangeOptions extends TypeOptions {
  opclass?: string;
  collation?: CollationReference;
  /** The `subtype_diff` function. */
  difference?: FunctionReference;
  /** The name of its multirange type. */
  multirange?: string;
}

export interface RangeType {
  readonly kind: "range";
  readonly name: string;
  readonly subtype: TypeReference;
  readonly options: RangeOptions;
}

/**
 * A range of another type's values.
 *
 * @example
 * export const FloatRange = rangeType("float_range", "double precision", { difference: "float8mi" });
 */
export function rangeType(name: string, subtype: TypeReference, options: RangeOptions = {}): RangeType {
  return tagged({ kind: "range", name, subtype, options });
}
