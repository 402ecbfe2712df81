import { generatedName } from "../../../core/names.js";
import { listOf } from "../../../model/declaration.js";
import type { BoundValue, PartitionBound } from "../../../model/declarations/partition.js";
import type { IndexSettings } from "../../../model/indexes.js";
import type { Model } from "../../../model/model.js";
import {
  anything,
  checkOptions,
  checkValue,
  either,
  fragment,
  integer,
  list,
  oneOf,
  oneOrMany,
  record,
  text,
} from "../../../model/options/rules.js";
import type { PartitionKey } from "../../../model/options/table-options.js";
import { invalid, unknownName, within } from "../../../model/problems.js";
import { isSql } from "../../../model/sql.js";
import { literalSql } from "../../compile/literals.js";
import { object } from "../../compile/normal-form.js";
import { parameterList, requiredSql } from "../../compile/option-sql.js";
import { refuse } from "../../compile/refusals.js";
import type { Relation } from "../../compile/relation.js";
import type { Scope } from "../../compile/sql-text.js";
import type { Exclusion, Index, Key, SchemaObject, Sql } from "../../schema/objects.js";
import { quoteName } from "../../schema/quote.js";
import { INDEX_SETTINGS } from "../indexes/compile.js";

const KEY = either(text, fragment);
const STRATEGIES = { range: oneOrMany(KEY), list: KEY, hash: oneOrMany(KEY) };
const BOUNDS = [
  { from: anything, to: anything },
  { in: list(anything) },
  { modulus: integer(1, 2 ** 31 - 1), remainder: integer(0, 2 ** 31 - 1) },
] as const;

type Indexed = Index | Key | Exclusion;

function isIndexed(object: SchemaObject): object is Indexed {
  return object.kind === "index" || object.kind === "key" || object.kind === "exclusion";
}

/** Adapts the name of an index or the like on table `from` to table `to`: `events_pkey` gives `events_2025_pkey`. */
export function nameForTable(name: string, from: string, to: string): string {
  return generatedName(to, name.startsWith(`${from}_`) ? name.slice(from.length + 1) : name);
}

export function partitionKeySql(key: PartitionKey, primaryKey: readonly string[], relation: Relation): Sql {
  if (isSql(key)) return requiredSql(key, relation.scope);
  checkOptions(key, STRATEGIES);
  const [first, second] = Object.entries(key);
  if (!first || second) throw invalid("it needs one of `range`, `list` and `hash`", "Give just one.");
  const [strategy, given] = first;
  const keys = listOf(given).map((one) => {
    if (isSql(one)) return `(${requiredSql(one, relation.scope)})`;
    const column = relation.column(one);
    const hint = `Give the model \`primaryKey: ${JSON.stringify([...primaryKey, one])}\`, or \`primaryKey: false\`.`;
    refuse(primaryKey.length > 0 && !primaryKey.includes(one), `the primary key must include "${one}"`, hint);
    return quoteName(column);
  });
  return `${strategy.toUpperCase()} (${keys.join(", ")})`;
}

export function boundSql(bound: PartitionBound, scope: Scope): Sql {
  checkValue("the bound", bound, either(record, oneOf("default"), fragment));
  if (bound === "default") return "DEFAULT";
  if (isSql(bound)) return requiredSql(bound, scope);
  const rules = BOUNDS.find((form) => Object.keys(form).some((name) => name in bound)) ?? BOUNDS[0];
  checkOptions(bound, rules, Object.keys(rules));
  const values = (given: BoundValue | readonly BoundValue[]): Sql =>
    listOf(given)
      .map((value) => (isSql(value) ? requiredSql(value, scope) : literalSql(value)))
      .join(", ");
  if ("in" in bound) return `FOR VALUES IN (${values(bound.in)})`;
  if ("from" in bound) return `FOR VALUES FROM (${values(bound.from)}) TO (${values(bound.to)})`;
  refuse(bound.remainder >= bound.modulus, "the remainder is not below the modulus", "Remainders start at 0.");
  return `FOR VALUES WITH (modulus ${bound.modulus}, remainder ${bound.remainder})`;
}

/** The attributes that must match to attach an index. Expressions are left out: only the server can compare them. */
function keySignature(object: Indexed): string {
  const columns = object.kind === "key" ? object.columns : object.keys.map(({ column }) => column);
  const sort = object.kind === "exclusion" ? "exclusion" : object.kind === "key" || object.unique === true;
  return JSON.stringify([sort, columns, object.include]);
}

function attached(own: Indexed, parentIndex: Indexed): Indexed {
  const problem = `"${own.name}" cannot be attached to "${parentIndex.name}"`;
  refuse(
    own.kind === "index" && parentIndex.kind !== "index",
    problem,
    "A constraint needs a constraint, not an index.",
  );
  refuse(
    keySignature(own) !== keySignature(parentIndex),
    problem,
    "Give both the same fields, and make both unique or neither.",
  );
  return { ...own, partOf: parentIndex.name };
}

function inheritedIndex(parentIndex: Indexed, settings: IndexSettings, { schema, table }: Relation): SchemaObject {
  within(`its part of "${parentIndex.name}"`, () => checkOptions(settings, INDEX_SETTINGS));
  return object(parentIndex.kind, {
    ...parentIndex,
    schema,
    table,
    name: settings.name ?? nameForTable(parentIndex.name, parentIndex.table, table),
    partOf: parentIndex.name,
    parameters: settings.parameters ? parameterList(settings.parameters) : parentIndex.parameters,
    replicaIdentity: settings.replicaIdentity,
    clustered: settings.clustered,
    comment: settings.comment,
    ...(parentIndex.kind !== "index" && { indexComment: undefined }),
  });
}

/**
 * Gives the partition an index for each of its parent's indexes, keys and exclusions, followed by its other objects.
 * Where `parentIndexes` names an index that the partition declares itself, that one is attached.
 */
export function withParentIndexes(
  own: readonly SchemaObject[],
  parent: readonly SchemaObject[],
  model: Model,
  relation: Relation,
): SchemaObject[] {
  const indexes = parent.filter(isIndexed);
  const chosen = new Map(Object.entries(model.partitionOf?.parentIndexes ?? {}));
  const names = indexes.map(({ name }) => name);
  for (const name of chosen.keys()) if (!names.includes(name)) throw unknownName("index of the parent", name, names);
  const others = new Set(own);
  const parts = indexes.flatMap((parentIndex) => {
    const given = chosen.get(parentIndex.name) ?? {};
    if (given === false) return [];
    const named = own.filter(isIndexed).find(({ name }) => name === given);
    if (!named) return inheritedIndex(parentIndex, typeof given === "string" ? { name: given } : given, relation);
    others.delete(named);
    return attached(named, parentIndex);
  });
  return [...parts, ...others];
}

/** PostgreSQL merges a partition's check with an equal one of the same name on a parent, and treats it as inherited. */
export function isInheritedCheck(object: SchemaObject, above: readonly SchemaObject[]): boolean {
  if (object.kind !== "check") return false;
  return above.some(
    (each) => each.kind === "check" && each.name === object.name && each.expression === object.expression,
  );
}
