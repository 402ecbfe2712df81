import { type Exact, isModel } from "../declaration.js";
import type { InsertOf, RowOf } from "../infer.js";
import { type Fields, type Model, schema } from "../model.js";
import { fieldOf } from "./field.js";
import type { Field, FieldOptions } from "./field-types.js";

/** An embedded model has only the fields that it declares, so no implicit `id`. */
type Embedded<Of> = Model<never, Of extends Model ? Of["fields"] : Extract<Of, Fields>, false, []>;

function embedded(of: Model | Fields): Model {
  const model: Model = isModel(of) ? of : schema(null, of);
  return schema(null, model.fields, { primaryKey: false });
}

/**
 * One value of a table-less model, or of the fields given, stored as jsonb.
 *
 * @example
 * schema("users", { address: embedsOne({ street: field.string(), zip: field.string() }) })
 */
export function embedsOne<Of extends Model | Fields, const O extends FieldOptions>(
  of: Of,
  options?: Exact<O, FieldOptions>,
): Field<RowOf<Embedded<Of>>, InsertOf<Embedded<Of>>, O> {
  return fieldOf({ base: "embed", model: embedded(of), many: false }, options);
}

/**
 * A list of such values, stored as `jsonb not null default '[]'`.
 *
 * @example
 * schema("orders", { items: embedsMany({ sku: field.string(), count: field.integer() }) })
 */
export function embedsMany<Of extends Model | Fields, const O extends FieldOptions>(
  of: Of,
  options?: Exact<O, FieldOptions>,
): Field<
  RowOf<Embedded<Of>>[],
  readonly InsertOf<Embedded<Of>>[],
  O extends { null: true } ? O : Omit<O, "null" | "default"> & { null: false; default: [] }
> {
  return fieldOf({ base: "embed", model: embedded(of), many: true }, { null: false, default: [], ...options });
}
