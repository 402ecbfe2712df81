import { type Declaration, isDeclaration, kindOf } from "../../model/declaration.js";
import type { TypeReference } from "../../model/declarations/types.js";
import type { CollationReference, FieldType } from "../../model/fields/field-types.js";
import type { Placed } from "../../model/options/table-options.js";
import { invalid, shown } from "../../model/problems.js";
import { declaredSchema, forced, tableNameOf } from "../../model/resolve/references.js";
import { validateTypeOnly } from "../../model/resolve/validate.js";
import { isSql, type SqlFragment } from "../../model/sql.js";
import type { QualifiedName, Sql } from "../schema/objects.js";
import { qualifiedName, quoteName, quoteText } from "../schema/quote.js";
import { normalizeType, typeReference } from "../schema/types.js";
import { literalSql } from "./literals.js";
import { endsInLineComment, withoutEnding } from "./tokens.js";

/** What is needed to write a declaration's name in SQL. */
export interface Scope {
  defaultSchema: string;
  /** Called for each declaration that is referred to, so that it can be created too. */
  use(declaration: Declaration): void;
}

export function standalone(defaultSchema: string): Scope {
  return { defaultSchema, use: () => {} };
}

export function schemaName(schema: Placed["schema"], scope: Scope): string {
  if (typeof schema !== "object") return schema ?? scope.defaultSchema;
  scope.use(schema);
  return schema.name;
}

export function nameOf(declaration: Declaration, scope: Scope): QualifiedName {
  scope.use(declaration);
  const { kind } = declaration;
  if (kind === "model") {
    return { schema: declaredSchema(declaration) ?? scope.defaultSchema, name: tableNameOf(declaration) };
  }
  if (kind === "defaultPrivileges" || kind === "raw" || kind === "namespace" || kind === "extension") {
    throw invalid(`a declaration of the kind "${kind}" has no place here`, "Write the name in SQL.");
  }
  return { schema: schemaName(declaration.options.schema, scope), name: declaration.name };
}

/** A name as PostgreSQL prints it: with no schema if that is the default one. */
export function visibleName(name: QualifiedName, scope: Pick<Scope, "defaultSchema">): Sql {
  return name.schema === scope.defaultSchema ? quoteName(name.name) : qualifiedName(name);
}

/** A serial's default. `pull` recognises a serial by exactly this text. */
export function nextvalSql(sequence: QualifiedName, scope: Pick<Scope, "defaultSchema">): Sql {
  return `nextval(${quoteText(visibleName(sequence, scope))}::regclass)`;
}

function declarationSql(declaration: Declaration, scope: Scope): Sql {
  const { kind } = declaration;
  if (kind === "namespace") return quoteName(schemaName(declaration, scope));
  const name = nameOf(declaration, scope);
  if (kind === "operator") return `OPERATOR(${name.schema ? `${quoteName(name.schema)}.` : ""}${name.name})`;
  const isType = kind === "enum" || kind === "domain" || kind === "composite" || kind === "range";
  return isType ? typeReference(name, scope.defaultSchema) : visibleName(name, scope);
}

/** Writes a fragment that stands inside another. */
type Nesting = (fragment: SqlFragment, scope: Scope) => Sql;

function interpolatedSql(given: unknown, scope: Scope, nest: Nesting): Sql {
  const value = forced(given);
  if (isSql(value)) return nest(value, scope);
  if (isDeclaration(value)) return declarationSql(value, scope);
  if (kindOf(value) === "regclass") {
    return `${quoteText(interpolatedSql((value as { of: unknown }).of, scope, nest))}::regclass`;
  }
  if (Array.isArray(value)) return value.map((item) => interpolatedSql(item, scope, nest)).join(", ");
  if (value !== undefined && kindOf(value) === undefined) return literalSql(value);
  throw invalid(
    `sql\`...\` cannot hold ${kindOf(value) ? `a ${kindOf(value)}` : shown(value)}`,
    "Check its import. A model that is defined further down goes in as `() => Model`.",
  );
}

function joined({ strings, values }: SqlFragment, scope: Scope, nest: Nesting): Sql {
  let text = strings[0] ?? "";
  for (const [at, value] of values.entries()) text += interpolatedSql(value, scope, nest) + strings[at + 1];
  if (text.includes("\0")) throw invalid("SQL cannot hold a NUL character", "Remove it.");
  return text;
}

/** An expression or a query, ready to stand inside a statement. */
export function expressionSql(fragment: SqlFragment, scope: Scope): Sql {
  return withoutEnding(joined(fragment, scope, expressionSql));
}

/** Statements, as typed: nested fragments keep their semicolons. */
export function statementsSql(fragment: SqlFragment, scope: Scope): Sql {
  return joined(fragment, scope, (nested) => {
    const text = statementsSql(nested, scope);
    return endsInLineComment(text) ? `${text}\n` : text;
  });
}

export function collationSql(collation: CollationReference | undefined, scope: Scope): Sql | undefined {
  if (collation === undefined || collation === "default") return undefined;
  return typeof collation === "string" ? quoteName(collation) : interpolatedSql(collation, scope, expressionSql);
}

/** The types that SQL knows by another name. */
const SQL_NAMES: Partial<Record<FieldType["base"], Sql>> = {
  float: "double precision",
  binary: "bytea",
  embed: "jsonb",
};

function sized(name: string, ...modifiers: (number | null | undefined)[]): Sql {
  return typeof modifiers[0] === "number" ? `${name}(${modifiers.join(",")})` : name;
}

/** A field's type in SQL, in the normal form of `normalizeType`. */
export function typeSql(type: FieldType, scope: Scope): Sql {
  switch (type.base) {
    case "string":
      return sized("varchar", type.size);
    case "decimal":
      return sized("numeric", type.precision, type.scale ?? 0);
    case "time":
      return sized(type.zone ? "timetz" : "time", type.precision);
    case "datetime":
      return sized(type.zone ? "timestamptz" : "timestamp", type.precision);
    case "interval":
      return sized("interval", type.precision);
    case "enum":
      return declarationSql(type.enum, scope);
    case "array":
      return normalizeType(`${typeSql(type.of, scope)}[]`, scope.defaultSchema);
    case "custom":
      return normalizeType(referenceSql(type.type, scope), scope.defaultSchema);
    default:
      return SQL_NAMES[type.base] ?? type.base;
  }
}

/** A type however it was given, not yet normalized. */
export function referenceSql(type: TypeReference, scope: Scope): Sql {
  if (typeof type === "string") return withoutEnding(type);
  if (type.kind === "sql") return expressionSql(type, scope);
  if (type.kind !== "field") return typeReference(nameOf(type, scope), scope.defaultSchema);
  validateTypeOnly(type);
  return typeSql(type.type, scope);
}
