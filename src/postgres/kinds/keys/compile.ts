import type {
  Exclusion,
  ExclusionKey,
  ExclusionOptions,
  IndexedConstraintOptions,
  PrimaryKeyOptions,
  UniqueOptions,
} from "../../../model/indexes.js";
import { deferral } from "../../../model/options/option-rules.js";
import { checkOptions, either, flag, fragment, list, type Rules, text } from "../../../model/options/rules.js";
import { object } from "../../compile/normal-form.js";
import { OPERATOR_SYMBOL, operatorSql, optionalSql } from "../../compile/option-sql.js";
import { refuseRepeats } from "../../compile/refusals.js";
import type { Relation } from "../../compile/relation.js";
import type * as Objects from "../../schema/objects.js";
import { compileKey, INDEX_KEY_OPTIONS, INDEXED, indexedAttributes, method } from "../indexes/compile.js";

const CONSTRAINT: Rules<IndexedConstraintOptions> = { ...INDEXED, deferrable: deferral, indexComment: text };
const PRIMARY_KEY: Rules<PrimaryKeyOptions> = { ...CONSTRAINT, fields: list(text) };
const UNIQUE: Rules<UniqueOptions> = { ...CONSTRAINT, nullsNotDistinct: flag };
const EXCLUSION: Rules<ExclusionOptions> = { ...CONSTRAINT, method, where: fragment };

const EXCLUSION_KEY: Rules<ExclusionKey> = { ...INDEX_KEY_OPTIONS, with: either(OPERATOR_SYMBOL, fragment) };

function keyOf(fields: readonly string[], options: UniqueOptions, suffix: string, relation: Relation): Objects.Key {
  const columns = fields.map(relation.column);
  refuseRepeats("field", fields);
  const common = indexedAttributes(
    options,
    columns.map((column) => ({ column })),
    suffix,
    relation,
  );
  const { nullsNotDistinct, deferrable, indexComment } = options;
  return object("key", { primary: suffix === "pkey", columns, nullsNotDistinct, deferrable, indexComment, ...common });
}

export function compileUnique(fields: readonly string[], options: UniqueOptions, relation: Relation): Objects.Key {
  checkOptions(options, UNIQUE);
  return keyOf(fields, options, "key", relation);
}

export function compilePrimaryKey(
  fields: readonly string[],
  options: PrimaryKeyOptions,
  relation: Relation,
): Objects.Key {
  checkOptions(options, PRIMARY_KEY);
  return keyOf(fields, options, "pkey", relation);
}

export function compileExclusion({ keys: given, options }: Exclusion, relation: Relation): Objects.Exclusion {
  checkOptions(options, EXCLUSION);
  const keys = given.map((key) => {
    checkOptions(key, EXCLUSION_KEY, ["with"]);
    return { ...compileKey(key, relation), operator: operatorSql(key.with, relation.scope) ?? "" };
  });
  return object("exclusion", {
    ...indexedAttributes(options, keys, "excl", relation),
    keys,
    method: options.method !== "btree" && (options.method ?? "gist"),
    where: optionalSql(options.where, relation.scope),
    deferrable: options.deferrable,
    indexComment: options.indexComment,
  });
}
