import { gather } from "../../core/lists.js";
import { type Declaration, isDeclaration } from "../../model/declaration.js";
import type { Model } from "../../model/model.js";
import type { Collation, CollationOptions, Extension, Namespace, RawObject } from "../../model/objects.js";
import { grants, PLACED } from "../../model/option-rules.js";
import { invalid, shown } from "../../model/problems.js";
import { resolveModel } from "../../model/resolve/fields.js";
import { forced } from "../../model/resolve/references.js";
import {
  anything,
  checkOptions,
  checkValue,
  flag,
  fragment,
  identifier,
  list,
  oneOf,
  type Rules,
  text,
} from "../../model/rules.js";
import { idOf } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";
import { compileAggregate } from "./aggregates.js";
import { compileDefaultPrivileges, compileGrants } from "./grants.js";
import { object } from "./normal-form.js";
import { compileOperator } from "./operators.js";
import { refuse } from "./refusals.js";
import { compileRoutine } from "./routines.js";
import { compileSequence } from "./sequences.js";
import { nameOf, type Scope, schemaName, statementsSql } from "./sql-text.js";
import { compileTable } from "./tables.js";
import { withoutEnding } from "./tokens.js";
import { compileComposite, compileDomain, compileEnum, compileRange } from "./types.js";
import { compileView } from "./views.js";

const COLLATION: Rules<CollationOptions> = {
  ...PLACED,
  provider: oneOf("libc", "icu", "builtin"),
  locale: text,
  ctype: text,
  deterministic: flag,
  rules: text,
};

type Compiler<D> = (declaration: D, scope: Scope) => SchemaObject[];

const COMPILERS: { [K in Declaration["kind"]]: Compiler<Extract<Declaration, { kind: K }>> } = {
  model: compileModel,
  view: compileView,
  enum: compileEnum,
  domain: compileDomain,
  composite: compileComposite,
  range: compileRange,
  sequence: compileSequence,
  routine: compileRoutine,
  aggregate: compileAggregate,
  operator: compileOperator,
  collation: compileCollation,
  extension: compileExtension,
  namespace: compileNamespace,
  defaultPrivileges: compileDefaultPrivileges,
  raw: compileRaw,
};

/** The objects of one declaration, itself first. */
export function compileDeclaration(declaration: Declaration, scope: Scope): SchemaObject[] {
  if ("name" in declaration) checkValue("the name", declaration.name, identifier);
  return (COMPILERS[declaration.kind] as Compiler<Declaration>)(declaration, scope);
}

function compileModel(model: Model, scope: Scope): SchemaObject[] {
  return gather(resolveModel(model).tables, (table) => compileTable(model, table, scope));
}

function compileNamespace({ name, options }: Namespace): SchemaObject[] {
  checkOptions(options, { comment: text, grants });
  refuse(name.startsWith("pg_"), "names that start with pg_ belong to PostgreSQL", "Choose another name.");
  const { comment } = options;
  // The public schema comes with a comment, which an empty one removes. So here the empty comment is kept.
  const removesComment = name === "public" && comment === "";
  return [
    removesComment ? { kind: "schema", name, comment } : object("schema", { name, comment }),
    ...compileGrants(options.grants, { type: "schema", name }),
  ];
}

function compileExtension({ name, options }: Extension, scope: Scope): SchemaObject[] {
  checkOptions(options, { ...PLACED, version: text });
  const schema = options.schema === undefined ? undefined : schemaName(options.schema, scope);
  return [object("extension", { name, schema, version: options.version, comment: options.comment })];
}

function compileCollation(declared: Collation, scope: Scope): SchemaObject[] {
  checkOptions(declared.options, COLLATION, ["locale"]);
  const { provider = "libc", locale, ctype, deterministic, rules, comment } = declared.options;
  refuse(
    provider !== "icu" && (deterministic === false || rules),
    "only ICU has rules, or is not deterministic",
    'Add `provider: "icu"`.',
  );
  refuse(provider !== "libc" && ctype, "only libc has a `ctype`", "Remove it.");
  const collation = object("collation", {
    ...nameOf(declared, scope),
    locale,
    rules,
    comment,
    provider: provider !== "libc" && provider,
    ctype: ctype !== locale && ctype,
    nondeterministic: deterministic === false,
  });
  return [collation];
}

function compileRaw({ name, options }: RawObject, scope: Scope): SchemaObject[] {
  checkOptions(options, { create: fragment, drop: fragment, dependsOn: list(anything) }, ["create", "drop"]);
  const needed = new Set((options.dependsOn ?? []).map(forced));
  const noting: Scope = { ...scope, use: (declaration) => needed.add(declaration) };
  const [create = "", drop = ""] = [options.create, options.drop].map((sql) =>
    withoutEnding(statementsSql(sql, noting)),
  );
  refuse(create === "" || drop === "", "its SQL is empty", "Write both `create` and `drop`.");
  const dependsOn = [...needed].flatMap((declaration) => {
    if (!isDeclaration(declaration)) {
      throw invalid(`it depends on ${shown(declaration)}`, "List models and other declarations in `dependsOn`.");
    }
    scope.use(declaration);
    // Compiling another raw object here would not end if the two depend on each other.
    if (declaration.kind === "raw") return idOf({ kind: "raw", name: declaration.name, create: "", drop: "" });
    return compileDeclaration(declaration, scope).slice(0, 1).map(idOf);
  });
  return [object("raw", { name, create, drop, dependsOn })];
}
