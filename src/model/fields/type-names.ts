import { foldName } from "../../core/names.js";

/** The name that moult uses for each built-in SQL type that has several, with its aliases. */
const ALIASES: Record<string, string[]> = {
  smallint: ["int2"],
  integer: ["int", "int4"],
  bigint: ["int8"],
  real: ["float4"],
  "double precision": ["float", "float8"],
  numeric: ["decimal", "dec"],
  boolean: ["bool"],
  varchar: ["character varying", "char varying"],
  char: ["character"],
  varbit: ["bit varying"],
  timestamp: ["timestamp without time zone"],
  timestamptz: ["timestamp with time zone"],
  time: ["time without time zone"],
  timetz: ["time with time zone"],
};

export const PREFERRED = new Map(
  Object.entries(ALIASES).flatMap(([name, others]) => [name, ...others].map((other) => [other, name] as const)),
);

export interface TypeParts {
  /** The name alone, with an alias resolved: `integer` for `int4`. */
  base: string;
  /** What stands in parentheses: a length, or a precision and a scale. */
  modifiers: string[];
  array: boolean;
}

/** A name, its modifiers in parentheses, more words such as `with time zone`, and the brackets of an array. */
const TYPE_NAME = /^((?:"[^"]*"|[^"([])+)(?:\(([^)]*)\))?([^[]*)((?:\[\s*\d*\s*\]\s*)*)$/;

/**
 * Parses a type name as `field.custom` and `domain` take it. One that has no known form is kept whole, for the server
 * to judge.
 */
export function typeParts(type: string): TypeParts {
  const [, head, list, tail = "", brackets] = TYPE_NAME.exec(type.trim()) ?? [];
  if (head === undefined) return { base: type.trim(), modifiers: [], array: false };
  const written = `${head.trim()} ${tail.trim()}`.trim();
  const name = written.includes('"') ? written : foldName(written.replace(/\s+/g, " "));
  const modifiers = list?.split(",").map((modifier) => modifier.trim()) ?? [];
  return withImpliedModifiers(name, { base: PREFERRED.get(name) ?? name, modifiers, array: Boolean(brackets) });
}

function withImpliedModifiers(written: string, parts: TypeParts): TypeParts {
  const { base, modifiers } = parts;
  if (written === "float" && modifiers.length === 1) {
    return { ...parts, base: Number(modifiers[0]) <= 24 ? "real" : base, modifiers: [] };
  }
  if (base === "numeric" && modifiers.length === 1) return { ...parts, modifiers: [...modifiers, "0"] };
  if ((base === "char" || base === "bit") && modifiers.length === 0) return { ...parts, modifiers: ["1"] };
  if (base === "bpchar" && modifiers.length === 1) return { ...parts, base: "char" };
  return parts;
}
