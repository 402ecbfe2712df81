import type { Context } from "../../plan/context.js";
import { changesCatalogOnly, isInteger } from "../../plan/conversions/casts.js";
import { Conversion } from "../../plan/conversions/conversion.js";
import { isEnum, isNumber, isString, type ValueType } from "../../plan/conversions/value-type.js";
import type { Sql } from "../../schema/objects.js";

const isMoment = (base: string): boolean => base === "timestamp" || base === "timestamptz";

/** Whether converting to the new type and back is sure to give every value exactly, so that none needs keeping. */
export function isExact(fromType: Sql, toType: Sql, context: Context): boolean {
  const { from, to, losses } = new Conversion(fromType, toType, context);
  if (losses.length > 0 || from.array !== to.array) return false;
  if (from.definition?.kind === "enum") return to.definition?.kind === "enum" || isString(to);
  if (from.definition || to.definition) return to.definition?.kind === "enum" && from.base === "text";
  if (isInteger(from.base)) return isInteger(to.base) || to.base === "numeric" || isString(to);
  return changesCatalogOnly(fromType, toType) || (isMoment(from.base) && isMoment(to.base));
}

const isItsText = (type: ValueType): boolean => isString(type) || isNumber(type) || isEnum(type);

/** Whether a value that prints the same in both types converts back to itself. JSON's `1` returns from text as `"1"`. */
export function returnsAsPrinted(fromType: Sql, toType: Sql, context: Context): boolean {
  const { from, to } = new Conversion(fromType, toType, context);
  return from.array === to.array && ((from.base === to.base && !from.definition) || (isItsText(from) && isItsText(to)));
}
