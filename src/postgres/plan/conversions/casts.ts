import type { Sql } from "../../schema/objects.js";
import { type TypeParts, typeParts } from "../../schema/types.js";

const INTEGERS = ["smallint", "integer", "bigint"];
export const NUMBERS = [...INTEGERS, "numeric", "real", "double precision"];
export const STRINGS = ["text", "varchar", "char", "bpchar", "citext", "name"];
export const MOMENTS = ["date", "timestamp", "timestamptz"];
export const CLOCKS = ["time", "timetz"];
export const JSONS = ["json", "jsonb"];

type Casts = [from: string[], to: string[]][];

const among = (types: string[]): Casts[number] => [types, types];

/** The casts that PostgreSQL and its bundled extensions have, other than those from and to string types. */
const CASTS: Casts = [
  among(NUMBERS),
  among(MOMENTS),
  [["timestamp", "timestamptz", "interval", ...CLOCKS], ["time"]],
  [["timestamptz", ...CLOCKS], ["timetz"]],
  [["time", "interval"], ["interval"]],
  [["integer", "bigint", "numeric"], ["money"]],
  [["money"], ["numeric"]],
  [[...JSONS, "hstore"], JSONS],
  among(["inet", "cidr"]),
  among(["macaddr", "macaddr8"]),
  among(["bit", "varbit"]),
  [["integer", "bigint"], ["bit"]],
  [["bit"], ["integer", "bigint"]],
];

/** Conversions that either keep a value exactly or raise an error, if the new type has no length or precision. */
const WIDENINGS: Casts = [
  [["smallint"], NUMBERS],
  [["integer"], [...INTEGERS, "numeric", "double precision"]],
  [["bigint"], [...INTEGERS, "numeric"]],
  [MOMENTS, ["timestamp", "timestamptz"]],
  [
    ["daterange", "tsrange", "tstzrange"],
    ["tsrange", "tstzrange"],
  ],
  [["time"], ["timetz", "interval"]],
  [["cidr"], ["inet"]],
];

const listed = (pairs: Casts, from: string, to: string): boolean =>
  pairs.some(([sources, targets]) => sources.includes(from) && targets.includes(to));

export const hasCast = (from: string, to: string): boolean => listed(CASTS, from, to);

export const isWidening = (from: string, to: string): boolean => listed(WIDENINGS, from, to);

export const isInteger = (type: Sql): boolean => INTEGERS.includes(type);

/** Whether every value of `from` fits `to` as it is stored. */
export function modifiersWiden(from: TypeParts, to: TypeParts): boolean {
  if (to.modifiers.length === 0) return true;
  const [fromSize, fromScale] = from.modifiers.map(Number);
  const [toSize, toScale] = to.modifiers.map(Number);
  if (from.base === "char" || from.base === "bit") return toSize === fromSize;
  return fromSize !== undefined && toSize !== undefined && toSize >= fromSize && toScale === fromScale;
}

/** Whether `ALTER COLUMN ... TYPE` changes only the catalog, and does not rewrite the table. */
export function changesCatalogOnly(fromType: Sql, toType: Sql): boolean {
  if (fromType === toType) return true;
  const [from, to] = [typeParts(fromType), typeParts(toType)];
  if (from.array || to.array) return false;
  const both = (bases: string[]): boolean => bases.includes(from.base) && bases.includes(to.base);
  const sameKind = from.base === to.base && ["numeric", "varbit", "interval", ...MOMENTS, ...CLOCKS].includes(to.base);
  return (sameKind || both(["varchar", "text"])) && modifiersWiden(from, to);
}
