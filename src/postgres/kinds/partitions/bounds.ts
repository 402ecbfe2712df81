import type { Sql } from "../../schema/objects.js";
import { outline } from "../../schema/text.js";

/** The values of a list with commas, without their quotes. */
function valuesOf(list: Sql): string[] {
  const commas = [...outline(list).matchAll(/,/g)].map((comma) => comma.index);
  const items = [-1, ...commas].map((start, at) => list.slice(start + 1, commas[at]));
  return items.map((item) => item.trim().replaceAll("'", ""));
}

/** The parenthesised lists of a bound: none for `DEFAULT`, two for a range, and one for a list or a hash. */
function listsOf(bound: Sql): string[][] {
  const groups = [...outline(bound).matchAll(/\(_*\)/g)];
  return groups.map(({ 0: group, index }) => valuesOf(bound.slice(index + 1, index + group.length - 1)));
}

function isBelow(a: string, b: string): boolean {
  const [low, high] = [a.toUpperCase(), b.toUpperCase()];
  if (low === "MINVALUE" || high === "MAXVALUE") return true;
  if (low === "MAXVALUE" || high === "MINVALUE") return false;
  if (!Number.isNaN(Number(a) + Number(b))) return Number(a) < Number(b);
  // One bound may be a date, and the other the same date with a time of day.
  return a < b && !b.startsWith(a);
}

/**
 * Whether a new partition's bound seems to overlap that of a dropped partition. A wrong guess loses no data: either the
 * moved rows fit no partition and the run rolls back, or the drop has a `data-loss` hazard.
 */
export function overlaps(old: Sql, added: Sql): boolean {
  const [oldFirst = [], oldSecond] = listsOf(old);
  const [first = [], second] = listsOf(added);
  if (first.length === 0) return false;
  if (oldFirst.length === 0 || oldFirst[0]?.toLowerCase().startsWith("modulus")) return true;
  if (!oldSecond || !second) return first.some((value) => oldFirst.includes(value));
  return isBelow(oldFirst[0] ?? "", second[0] ?? "") && isBelow(first[0] ?? "", oldSecond[0] ?? "");
}
