import type { Declaration } from "../../model/declaration.js";
import { checkValue, identifier } from "../../model/options/rules.js";
import type { Scope } from "../compile/sql-text.js";
import type { SchemaObject } from "../schema/objects.js";
import { compileAggregate } from "./aggregates/compile.js";
import { compileCollation } from "./collations/compile.js";
import { compileComposite } from "./composites/compile.js";
import { compileDefaultPrivileges } from "./default-privileges/compile.js";
import { compileDomain } from "./domains/compile.js";
import { compileEnum } from "./enums/compile.js";
import { compileExtension } from "./extensions/compile.js";
import { compileOperator } from "./operators/compile.js";
import { compileRange } from "./ranges/compile.js";
import { compileRaw } from "./raw/compile.js";
import { compileRoutine } from "./routines/compile.js";
import { compileNamespace } from "./schemas/compile.js";
import { compileSequence } from "./sequences/compile.js";
import { compileModel } from "./tables/compile.js";
import { compileView } from "./views/compile.js";

/** `compileOther` is `compileDeclaration`. It is passed in, since importing it would make an import cycle. */
type Compiler<D> = (declaration: D, scope: Scope, compileOther: typeof compileDeclaration) => SchemaObject[];

/**
 * The compiler for each kind of declaration. Parts such as indexes are options of a model or a view, so the model's or
 * view's compiler calls the compilers of its parts.
 */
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

/** The objects that one declaration compiles to. The declared object comes first. */
export function compileDeclaration(declaration: Declaration, scope: Scope): SchemaObject[] {
  if ("name" in declaration) checkValue("the name", declaration.name, identifier);
  return (COMPILERS[declaration.kind] as Compiler<Declaration>)(declaration, scope, compileDeclaration);
}
