import { importPGlite } from "../../../core/esm-imports.js";

// An application may have replaced its driver's type parsers, for one pool or for the whole process. moult and its
// migrations read rows with those that the driver came with.

type Parser = (text: string) => unknown;

export interface PgTypes {
  getTypeParser(oid: number): Parser;
}

const NUMERIC = 1700;
const asText: Parser = (text) => text;

let pgTypes: Promise<PgTypes> | undefined;
let pgliteParsers: Promise<Record<number, Parser>> | undefined;

async function loadPgTypes(): Promise<PgTypes> {
  // @ts-expect-error: this file of pg-types has no declarations.
  const { default: textParsers } = await import("pg-types/lib/textParsers.js");
  const parsers = new Map<number, Parser>();
  textParsers.init((oid: number, parser: Parser) => parsers.set(oid, parser));
  return { getTypeParser: (oid) => parsers.get(oid) ?? asText };
}

export function builtInPgTypes(): Promise<PgTypes> {
  pgTypes ??= loadPgTypes();
  return pgTypes;
}

export function builtInPGliteParsers(): Promise<Record<number, Parser>> {
  pgliteParsers ??= importPGlite().then(({ types }) => ({ [NUMERIC]: asText, ...types.parsers }));
  return pgliteParsers;
}
