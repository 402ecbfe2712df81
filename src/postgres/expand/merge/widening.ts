import { changesCatalogOnly, isInteger, NUMBERS } from "../../plan/conversions/casts.js";
import type { Sql } from "../../schema/objects.js";

/** Whether the second type holds every value of the first, and code reads and writes the two alike. */
export function widens(from: Sql, to: Sql): boolean {
  if (isInteger(from) && isInteger(to)) return NUMBERS.indexOf(from) <= NUMBERS.indexOf(to);
  return changesCatalogOnly(from, to);
}
