import { foldName, UNKNOWN_SCHEMA } from "../../core/names.js";
import { quoteName } from "../../model/quote-name.js";
import type { QualifiedName } from "./objects.js";

export { quoteName, UNKNOWN_SCHEMA };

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
