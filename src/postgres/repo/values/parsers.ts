import { parse as parseArray } from "postgres-array";
import { MoultError } from "../../../core/errors.js";
import { parseTimestamp, unreadableDate } from "./timestamps.js";

/** Turns PostgreSQL's text for a value into what a row holds. */
export type Parser = (text: string) => unknown;

export const asText = (text: string): string => text;

export const parseBoolean: Parser = (text) => text === "t" || text === "true";

export const parseJson: Parser = (text) => JSON.parse(text);

/** Dates stay text, but only ISO text: any other DateStyle starts with a day or a month. */
export function parseDate(text: string): string {
  if (text[2] === "-" || text[2] === "/" || text[2] === ".") throw unreadableDate(text);
  return text;
}

export function parseBinary(text: string): Uint8Array {
  if (text.startsWith("\\x")) return new Uint8Array(Buffer.from(text.slice(2), "hex"));
  throw new MoultError("unreadable_value", "Cannot read binary data in the escape format.", {
    hint: "Set bytea_output to hex, which is PostgreSQL's default.",
  });
}

export function arrayOf(element: Parser): Parser {
  return (text) => parseArray(text, element);
}

/** Built-in types: the OID, that of its array, and its parser. */
const BUILT_IN: [type: number, array: number, parser: Parser][] = [
  [16, 1000, parseBoolean],
  [17, 1001, parseBinary],
  [19, 1003, asText], // name
  [20, 1016, asText], // bigint
  [21, 1005, Number], // smallint
  [23, 1007, Number], // integer
  [25, 1009, asText],
  [114, 199, parseJson],
  [700, 1021, Number], // real
  [701, 1022, Number], // double precision
  [1042, 1014, asText], // char
  [1043, 1015, asText], // varchar
  [1082, 1182, parseDate],
  [1083, 1183, asText], // time
  [1114, 1115, parseTimestamp],
  [1184, 1185, parseTimestamp],
  [1186, 1187, asText], // interval
  [1266, 1270, asText], // timetz
  [1700, 1231, asText], // numeric
  [2950, 2951, asText], // uuid
  [3802, 3807, parseJson],
];

const PARSERS = new Map<number, Parser>(
  BUILT_IN.flatMap(([type, array, parser]) => [[type, parser] as const, [array, arrayOf(parser)] as const]),
);

/** The parser for a column that is no field of a model. */
export function parserOfType(oid: number): Parser {
  return PARSERS.get(oid) ?? asText;
}

/**
 * Makes one `pg` pool read values as `Database` types them, and leaves `pg`'s global parsers alone.
 *
 * @example
 * const pool = new pg.Pool({ connectionString: url, types: typeParsers });
 */
export const typeParsers: { getTypeParser(oid: number): Parser } = { getTypeParser: parserOfType };
