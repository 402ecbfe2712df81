import type { QualifiedName } from "./objects.js";

/** Every keyword of PostgreSQL 14 to 19 that is not unreserved. */
const KEYWORDS = new Set(
  `all analyse analyze and any array as asc asymmetric authorization between bigint binary bit boolean both case cast
  char character check coalesce collate collation column concurrently constraint create cross current_catalog
  current_date current_role current_schema current_time current_timestamp current_user dec decimal default deferrable
  desc distinct do else end except exists extract false fetch float for foreign freeze from full grant greatest group
  grouping having ilike in initially inner inout int integer intersect interval into is isnull join json json_array
  json_arrayagg json_exists json_object json_objectagg json_query json_scalar json_serialize json_table json_value
  lateral leading least left like limit localtime localtimestamp merge_action national natural nchar none normalize
  not notnull null nullif numeric offset on only or order out outer overlaps overlay placing position precision
  primary real references returning right row select session_user setof similar smallint some substring symmetric
  system_user table tablesample then time timestamp to trailing treat trim true union unique user using values varchar
  variadic verbose when where window with xmlattributes xmlconcat xmlelement xmlexists xmlforest xmlnamespaces
  xmlparse xmlpi xmlroot xmlserialize xmltable`.split(/\s+/),
);

const PLAIN_NAME = /^[a-z_][a-z0-9_]*$/;

/** Stands for the default schema where no database says which that is. Such names are written unqualified. */
export const UNKNOWN_SCHEMA = "";

/** Quotes a name only where PostgreSQL's `quote_ident` would. */
export function quoteName(name: string): string {
  return PLAIN_NAME.test(name) && !KEYWORDS.has(name) ? name : `"${name.replaceAll('"', '""')}"`;
}

export function quoteNames(names: readonly string[]): string {
  return names.map(quoteName).join(", ");
}

export function qualify(schema: string, name: string): string {
  return schema === UNKNOWN_SCHEMA ? quoteName(name) : `${quoteName(schema)}.${quoteName(name)}`;
}

export function qualifiedName(object: QualifiedName): string {
  return qualify(object.schema, object.name);
}

/** The table or view that a part belongs to. */
export function tableName(part: { schema: string; table: string }): string {
  return qualify(part.schema, part.table);
}

/** A string literal that means the same whatever `standard_conforming_strings` is. */
export function quoteText(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  return text.includes("\\") ? `E${quoted.replaceAll("\\", "\\\\")}` : quoted;
}

/** Dollar-quotes a body with a tag that the body cannot close. */
export function quoteBody(body: string): string {
  let tag = "$$";
  for (let attempt = 1; `${body}${tag}`.indexOf(tag) < body.length; attempt += 1) tag = `$body${attempt}$`;
  return `${tag}${body}${tag}`;
}

export function quoteRole(role: string): string {
  return role === "public" ? "PUBLIC" : quoteName(role);
}

/** What an unquoted name stands for. PostgreSQL folds only ASCII letters. */
export function foldName(bare: string): string {
  return bare.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

/** Splits a dotted SQL name into its parts, folding the unquoted ones. Gives nothing for any other text. */
export function parseName(text: string): string[] | undefined {
  const part = /\s*(?:"((?:[^"]|"")+)"|([^\s."(),[\]]+))\s*(\.(?!$)|$)/y;
  const parts: string[] = [];
  while (part.lastIndex < text.length) {
    const found = part.exec(text);
    if (!found) return undefined;
    const [, quoted, bare = ""] = found;
    parts.push(quoted?.replaceAll('""', '"') ?? foldName(bare));
  }
  return parts.length > 0 ? parts : undefined;
}

function splitNames(list: string, readBare: (bare: string) => string): string[] {
  const items = [...list.matchAll(/"((?:[^"]|"")*)"|[^,\s]+/g)];
  return items.map(([bare, quoted]) => quoted?.replaceAll('""', '"') ?? readBare(bare));
}

/** Splits a routine's setting that is a list of names. Each keeps its case, and an empty list is one empty name. */
export function parseNameList(list: string): string[] {
  const names = splitNames(list, (bare) => bare);
  return names.length > 0 ? names : [""];
}

/** The schemas that a session's `search_path` names, as the server reads it. */
export function parseSearchPath(path: string): string[] {
  return splitNames(path, foldName).filter((name) => name !== "");
}
