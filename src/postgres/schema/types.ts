import { parseName } from "../../core/names.js";
import { PREFERRED, type TypeParts, typeParts } from "../../model/fields/type-names.js";
import type { QualifiedName, Sql } from "./objects.js";
import { qualify, quoteName } from "./quote.js";

export { type TypeParts, typeParts };

/** The types in `pg_catalog`, which hide a user's type of the same name. */
const CATALOG_TYPES = new Set(
  `aclitem any anyarray anycompatible anycompatiblearray anycompatiblemultirange anycompatiblenonarray
  anycompatiblerange anyelement anyenum anymultirange anynonarray anyrange bit bool box bpchar bytea char cid cidr
  circle cstring date datemultirange daterange event_trigger fdw_handler float4 float8 gtsvector index_am_handler inet
  int2 int2vector int4 int4multirange int4range int8 int8multirange int8range internal interval json jsonb jsonpath
  language_handler line lseg macaddr macaddr8 money name numeric nummultirange numrange oid oid8 oidvector path point
  polygon record refcursor regclass regcollation regconfig regdatabase regdictionary regnamespace regoper regoperator
  regproc regprocedure regrole regtype table_am_handler text tid time timestamp timestamptz timetz trigger tsm_handler
  tsmultirange tsquery tsrange tstzmultirange tstzrange tsvector txid_snapshot unknown uuid varbit varchar void xid
  xid8 xml`.split(/\s+/),
);

export function typeText({ base, modifiers, array }: TypeParts): Sql {
  return `${base}${modifiers.length > 0 ? `(${modifiers.join(",")})` : ""}${array ? "[]" : ""}`;
}

/** How a user's type, or a table's row type, is written in `Sql`. */
export function typeReference({ schema, name }: QualifiedName, defaultSchema: string): Sql {
  return schema === defaultSchema && !CATALOG_TYPES.has(name) ? quoteName(name) : qualify(schema, name);
}

const normalized = new Map<string, Sql>();

/** The normal form of a type name, whether a model or the catalog wrote it: `character varying (3)` is `varchar(3)`. */
export function normalizeType(type: Sql, defaultSchema: string): Sql {
  const key = `${defaultSchema}\0${type}`;
  let text = normalized.get(key);
  if (text === undefined) {
    const parts = typeParts(type);
    const name = userTypeName(parts.base, defaultSchema);
    text = typeText(name ? { ...parts, base: typeReference(name, defaultSchema) } : parts);
    normalized.set(key, text);
  }
  return text;
}

/**
 * PostgreSQL prints `char` and `bit` with no length as `bpchar` and `"bit"`. An argument type has no length anyway, so
 * the plain names mean the same.
 */
const WITHOUT_LENGTH = new Map([
  ["bpchar", "char"],
  ['"bit"', "bit"],
]);

/** The type of a routine's argument, for which PostgreSQL keeps no length or precision. */
export function argumentType(type: Sql, defaultSchema: string): Sql {
  const parts = typeParts(normalizeType(type, defaultSchema));
  return typeText({ ...parts, base: WITHOUT_LENGTH.get(parts.base) ?? parts.base, modifiers: [] });
}

/** The user's type that a type name stands for, or is an array of. Returns nothing for a built-in type. */
export function userTypeName(type: Sql, defaultSchema: string): QualifiedName | undefined {
  const { base } = typeParts(type);
  const [first, second] = PREFERRED.has(base) ? [] : (parseName(base) ?? []);
  if (first === undefined || first === "pg_catalog") return undefined;
  if (second !== undefined) return { schema: first, name: second };
  return CATALOG_TYPES.has(first) ? undefined : { schema: defaultSchema, name: first };
}
