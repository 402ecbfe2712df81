import { gather } from "../../../core/lists.js";
import type { BelongsTo } from "../../../model/fields/associations.js";
import { type Constraint, index } from "../../../model/indexes.js";
import type { Model } from "../../../model/model.js";
import { isRecord } from "../../../model/options/rules.js";
import { within } from "../../../model/problems.js";
import { belongsToHop } from "../../../model/resolve/associations.js";
import { fieldNamed, resolveModel } from "../../../model/resolve/fields.js";
import { parentsOf, tableNameOf } from "../../../model/resolve/references.js";
import { hintsOf, object } from "../../compile/normal-form.js";
import { parameterList } from "../../compile/option-sql.js";
import { eachNamed, refuse } from "../../compile/refusals.js";
import type { Relation } from "../../compile/relation.js";
import { nameOf, type Scope, schemaName } from "../../compile/sql-text.js";
import type { SchemaObject } from "../../schema/objects.js";
import { compileField } from "../columns/compile.js";
import { fromParentsOf, inheritedColumn, redeclaredColumn } from "../columns/compile-inherited.js";
import { compileCheck, compileForeignKey, foreignKeyOf, referencesOf } from "../constraints/compile.js";
import { compileIndex } from "../indexes/compile.js";
import { compileExclusion, compilePrimaryKey, compileUnique } from "../keys/compile.js";
import { boundSql, isInheritedCheck, nameForTable, partitionKeySql, withParentIndexes } from "../partitions/compile.js";
import { compilePolicy } from "../policies/compile.js";
import { compileRelationParts } from "./compile-parts.js";

export function compileModel(model: Model, scope: Scope): SchemaObject[] {
  return gather(resolveModel(model).tables, (table) => compileTable(model, table, scope));
}

export function relationOf(model: Model, table: string, scope: Scope): Relation {
  const { schema, tables } = resolveModel(model);
  const [main = table] = tables;
  return {
    schema: schemaName(model.options.schema ?? schema, scope),
    table,
    scope,
    column: (field) => fieldNamed(model, field).column,
    ownName: (name) => (name === undefined || table === main ? name : nameForTable(name, main, table)),
  };
}

/** One table of a model, with all its parts. */
export function compileTable(model: Model, table: string, scope: Scope): SchemaObject[] {
  const relation = relationOf(model, table, scope);
  const { options } = model;
  const inherited = parentsOf(model).flatMap((parent) => compileTable(parent, tableNameOf(parent), scope));
  const head = [...tableItself(model, relation), ...columns(model, inherited, relation)];
  const own = [
    ...keys(model, relation),
    ...(options.constraints ?? []).map((one, at) => within(`constraint ${at + 1}`, () => constraint(one, relation))),
    ...eachNamed("check", options.checks, (name, check) => compileCheck(name, check, relation)),
    ...eachNamed("policy", options.policies, (name, policy) => compilePolicy(name, policy, relation)),
    ...compileRelationParts(options, relation),
  ];
  const objects = [...head, ...(model.partitionOf ? asPartition(own, inherited, model, relation) : own)];
  for (const [name, member] of Object.entries(model.fields)) {
    if (member.kind === "belongsTo") {
      within(`field "${name}"`, () => addBelongsTo(objects, model, name, member, relation));
    }
  }
  return objects;
}

/** The checks of the partitioned tables that a model is a partition of, at any level. */
function checksAbove(model: Model, scope: Scope): SchemaObject[] {
  return (model.partitionOf ? parentsOf(model) : []).flatMap((parent) => {
    const relation = relationOf(parent, tableNameOf(parent), scope);
    const checks = eachNamed("check", parent.options.checks, (name, check) => compileCheck(name, check, relation));
    return [...checks, ...checksAbove(parent, scope)];
  });
}

function asPartition(own: SchemaObject[], inherited: SchemaObject[], model: Model, relation: Relation): SchemaObject[] {
  const above = checksAbove(model, relation.scope);
  const distinct = own.filter((object) => !isInheritedCheck(object, above));
  return withParentIndexes(distinct, inherited, model, relation);
}

function tableItself(model: Model, relation: Relation): SchemaObject[] {
  const { schema, table: name, scope } = relation;
  const { options, partitionOf } = model;
  const { partitionBy, unlogged, rowSecurity, forceRowSecurity, replicaIdentity, comment } = options;
  const { tables, primaryKey } = resolveModel(model);
  const parents = parentsOf(model);
  const renamedFrom = name === tables[0] && options.renamedFrom;
  refuse(
    options.inherits?.length && (partitionBy || partitionOf),
    "partitions cannot go with `inherits`",
    "Use one of the two.",
  );
  refuse(
    partitionOf && !parents[0]?.options.partitionBy,
    "its parent is not partitioned",
    "Give the parent `partitionBy`.",
  );
  const keyFields = primaryKey.map((field) => field.name);
  const table = object("table", {
    schema,
    name,
    unlogged,
    rowSecurity,
    forceRowSecurity,
    comment,
    parameters: parameterList(options.parameters),
    replicaIdentity: replicaIdentity !== "default" && replicaIdentity,
    partitionBy: partitionBy && within("partitionBy", () => partitionKeySql(partitionBy, keyFields, relation)),
    inherits: !partitionOf && parents.map((parent) => nameOf(parent, scope)),
    hints: hintsOf({ renamedFrom }),
  });
  if (!partitionOf || !parents[0]) return [table];
  const bound = boundSql(partitionOf.bound, scope);
  return [table, object("partition", { schema, name, parent: nameOf(parents[0], scope), bound })];
}

function columns(model: Model, inherited: readonly SchemaObject[], relation: Relation): SchemaObject[] {
  const { fields, primaryKey } = resolveModel(model);
  const parentColumns = fromParentsOf(inherited);
  const overrides = new Map(Object.entries(model.options.overrides ?? {}));
  for (const name of overrides.keys()) {
    refuse(
      !fieldNamed(model, name).inherited,
      `"${name}" in \`overrides\` is not inherited`,
      "Set its options on the field.",
    );
  }
  return gather(fields.values(), (field) =>
    within(`field "${field.name}"`, () => {
      const parentColumn = parentColumns.get(field.column);
      if (parentColumn && field.inherited) {
        const inKey = primaryKey.includes(field);
        return inheritedColumn({ ...field, inKey }, parentColumn, overrides.get(field.name) ?? {}, relation);
      }
      const own = compileField(field, relation, model.options);
      return parentColumn ? redeclaredColumn(field, own, parentColumn) : own;
    }),
  );
}

function keys(model: Model, relation: Relation): SchemaObject[] {
  const { fields, primaryKey } = resolveModel(model);
  const given = model.options.primaryKey;
  const unique = [...fields.values()].filter((field) => field.options.unique && !field.inherited);
  const objects = unique.map((field) => compileUnique([field.name], {}, relation));
  const hasOwnKey = primaryKey.length > 0 && (!model.partitionOf || given !== undefined);
  if (!hasOwnKey && !isRecord(given)) return objects;
  const names = primaryKey.map((field) => field.name);
  return [within("primaryKey", () => compilePrimaryKey(names, isRecord(given) ? given : {}, relation)), ...objects];
}

function constraint(declared: Constraint, relation: Relation): SchemaObject {
  if (declared.kind === "unique") return compileUnique(declared.fields, declared.options, relation);
  return declared.kind === "exclusion" ? compileExclusion(declared, relation) : compileForeignKey(declared, relation);
}

function addBelongsTo(
  objects: SchemaObject[],
  model: Model,
  name: string,
  member: BelongsTo,
  relation: Relation,
): void {
  const { options } = member;
  const hop = belongsToHop(model, name, member);
  const fields = hop.from.map((field) => field.name);
  if (options.unique && fields.length > 1) objects.push(compileUnique(fields, {}, relation));
  if (options.constraint !== false) objects.push(foreignKeyOf(fields, referencesOf(hop, relation), options, relation));
  if (options.index !== false) addKeyIndex(objects, fields, relation);
}

/** Indexes a foreign key, unless the table already has an index on those columns. */
export function addKeyIndex(objects: SchemaObject[], fields: readonly string[], relation: Relation): void {
  const columns = fields.map(relation.column);
  if (!objects.some((other) => indexesKey(other, columns))) objects.push(compileIndex(index(fields), relation));
}

export function indexesKey(other: SchemaObject, columns: readonly string[]): boolean {
  const same = (names: readonly (string | undefined)[]) => names.join("\0") === columns.join("\0");
  if (other.kind === "key") return same(other.primary ? other.columns.slice(0, columns.length) : other.columns);
  return other.kind === "index" && same(other.keys.map((key) => key.column));
}
