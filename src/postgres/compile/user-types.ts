import type { TypeOptions, TypeReference } from "../../model/declarations/types.js";
import { grants, PLACED, typeReference } from "../../model/options/option-rules.js";
import { checkValue, identifier, type Rules } from "../../model/options/rules.js";
import { compileGrants } from "../kinds/grants/compile.js";
import type { QualifiedName, SchemaObject, Sql } from "../schema/objects.js";
import { normalizeType } from "../schema/types.js";
import { referenceSql, type Scope } from "./sql-text.js";

export const TYPE_OPTIONS: Rules<TypeOptions> = { ...PLACED, grants, renamedFrom: identifier };

export function normalizedType(type: TypeReference, scope: Scope): Sql {
  checkValue("the type", type, typeReference);
  return normalizeType(referenceSql(type, scope), scope.defaultSchema);
}

export function typeGrants(options: TypeOptions, name: QualifiedName): SchemaObject[] {
  return compileGrants(options.grants, { type: "type", ...name });
}
