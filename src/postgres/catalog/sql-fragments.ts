import { type Scope, standsAlone } from "./scope.js";

/** The column `addresses`: how `pg_depend` refers to the object. Each is a catalog, an OID and maybe a column. */
export function addresses(...list: [catalog: string, oid: string, column?: string][]): string {
  const parts = list.map(
    ([catalog, oid, column]) => `'${catalog}'::regclass::oid || '/' || ${oid}${column ? ` || '/' || ${column}` : ""}`,
  );
  return `concat_ws(' ', ${parts.join(", ")}) AS addresses`;
}

export const schemaName = (oid: string): string => `(SELECT nspname FROM pg_namespace WHERE oid = ${oid})`;

/** For a query that has `pg_class c` in its FROM list. */
export const TABLE_COLUMNS = `${schemaName("c.relnamespace")} AS schema, c.relname AS "table"`;

export const owner = (oid: string): string => `nullif(pg_get_userbyid(${oid}), current_user) AS owner`;

export function comment(catalog: string, oid: string, column = "0"): string {
  return `(SELECT description FROM pg_description
    WHERE objoid = ${oid} AND classoid = '${catalog}'::regclass AND objsubid = ${column})`;
}

export function relationName(oid: string): string {
  return `(SELECT json_build_object('schema', ${schemaName("named.relnamespace")}, 'name', named.relname)
    FROM pg_class named WHERE named.oid = ${oid})`;
}

export function columnNames(relation: string, numbers: string): string {
  return `to_json(ARRAY(SELECT (SELECT attname FROM pg_attribute WHERE attrelid = ${relation} AND attnum = listed.number)
    FROM unnest(${numbers}) WITH ORDINALITY listed(number, place) ORDER BY listed.place))`;
}

/** A name as PostgreSQL prints it: with its schema only if the search path would not find it. */
function visibleName(catalog: string, prefix: string, isVisible: string): (oid: string) => string {
  return (oid) => `(SELECT CASE WHEN ${isVisible}(named.oid) THEN '' ELSE
      quote_ident(${schemaName(`named.${prefix}namespace`)}) || '.' END || quote_ident(named.${prefix}name)
    FROM ${catalog} named WHERE named.oid = ${oid})`;
}

export const functionName: (oid: string) => string = visibleName("pg_proc", "pro", "pg_function_is_visible");

export const opclassName: (oid: string) => string = visibleName("pg_opclass", "opc", "pg_opclass_is_visible");

export const collationName: (oid: string) => string = visibleName("pg_collation", "coll", "pg_collation_is_visible");

export function operatorSymbol(oid: string): string {
  return `(SELECT CASE WHEN pg_operator_is_visible(named.oid) THEN named.oprname::text
      ELSE format('OPERATOR(%I.%s)', ${schemaName("named.oprnamespace")}, named.oprname) END
    FROM pg_operator named WHERE named.oid = ${oid})`;
}

/** A collation's name, unless it is the type's own. */
export function chosenCollation(collation: string, type: string): string {
  return `CASE WHEN ${collation} <> 0 AND ${collation} <> (SELECT typcollation FROM pg_type WHERE oid = ${type})
    THEN ${collationName(collation)} END`;
}

/** Decodes a one-letter catalog code. A letter that is not listed gives null. */
export function decode(code: string, words: Record<string, string>): string {
  const branches = Object.entries(words).map(([letter, word]) => `WHEN '${letter}' THEN '${word}'`);
  return `CASE ${code} ${branches.join(" ")} END`;
}

export function deferral(deferrable: string, deferred: string): string {
  return `CASE WHEN ${deferred} THEN 'deferred' WHEN ${deferrable} THEN 'immediate' END AS deferrable`;
}

/** For a query that has `pg_class c` in its FROM list. */
export const STORAGE_PARAMETERS = `to_json(c.reloptions ||
  ARRAY(SELECT 'toast.' || unnest(toast.reloptions) FROM pg_class toast WHERE toast.oid = c.reltoastrelid))`;

/** For a query that has `pg_class c` in its FROM list. */
export const RELATION_ADDRESSES: [string, string][] = [
  ["pg_class", "c.oid"],
  ["pg_type", "c.reltype"],
  ["pg_type", "(SELECT typarray FROM pg_type WHERE oid = c.reltype)"],
];

export const RELATION_COLUMNS = `${schemaName("c.relnamespace")} AS schema, c.relname AS name`;

/** For a query that has `pg_type t` in its FROM list. `more` are further addresses of the type. */
export function typeColumns(...more: [string, string][]): string {
  return `${schemaName("t.typnamespace")} AS schema, t.typname AS name, ${comment("pg_type", "t.oid")} AS comment,
    ${owner("t.typowner")}, ${addresses(["pg_type", "t.oid"], ["pg_type", "t.typarray"], ...more)}`;
}

/** A condition on `pg_type t`: a user's type with this `typtype`. It leaves out the row types of tables. */
export function ownTypes(scope: Scope, code: string): string {
  return `t.typtype = '${code}' AND t.typnamespace = ANY (${scope.schemas}) AND ${standsAlone("pg_type", "t.oid")}`;
}
