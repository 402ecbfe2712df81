import { gather } from "../../core/lists.js";
import type { HasMany, HasOne, ManyToMany } from "../../model/fields/associations.js";
import type { Model } from "../../model/model.js";
import { FOREIGN_KEY_BEHAVIOUR } from "../../model/options/option-rules.js";
import { within } from "../../model/problems.js";
import { hasHop, resolveAssociations } from "../../model/resolve/associations.js";
import { joinOf } from "../../model/resolve/join.js";
import { tableNameOf, tablesOf } from "../../model/resolve/references.js";
import { foreignKeyOf, referencesOf } from "../kinds/constraints/compile.js";
import { addKeyIndex, compileTable, relationOf } from "../kinds/tables/compile.js";
import type { SchemaObject } from "../schema/objects.js";
import { refuse } from "./refusals.js";
import type { Scope } from "./sql-text.js";

/** A table that an association declares, such as a join table. */
export interface AssociatedTable {
  /** It is a join table that is given only by name. If a model has that name, the model is used. */
  implicit: boolean;
  objects: SchemaObject[];
}

export function associatedTables(model: Model, scope: Scope): AssociatedTable[] {
  resolveAssociations(model);
  return gather(Object.entries(model.fields), ([name, member]) => {
    if (member.kind === "manyToMany") return within(`field "${name}"`, () => [joinTable(model, member, scope)]);
    if (member.kind !== "hasMany" && member.kind !== "hasOne") return [];
    return within(`field "${name}"`, () => sourceTable(model, member, scope));
  });
}

function joinTable(owner: Model, member: ManyToMany, scope: Scope): AssociatedTable {
  const join = joinOf(owner, member).model;
  const implicit = typeof member.options.joinThrough !== "function";
  return { implicit, objects: compileTable(join, tableNameOf(join), scope) };
}

function sourceTable(owner: Model, member: HasOne | HasMany, scope: Scope): AssociatedTable[] {
  const { options } = member;
  const hop = options.through ? undefined : hasHop(owner, member);
  if (!hop || tablesOf(hop.model).includes(hop.table)) {
    const stray = Object.keys(options).find((name) => name in FOREIGN_KEY_BEHAVIOUR);
    refuse(stray, `option "${stray}" has no foreign key to go to`, "Set it on the other model's belongsTo.");
    return [];
  }
  const relation = relationOf(hop.model, hop.table, scope);
  const objects = compileTable(hop.model, hop.table, scope);
  const fields = hop.to.map((field) => field.name);
  const references = referencesOf({ model: owner, table: tableNameOf(owner), to: hop.from }, relation);
  const key = foreignKeyOf(fields, references, options, relation);
  if (!objects.some((other) => other.kind === "foreignKey" && other.name === key.name)) objects.push(key);
  addKeyIndex(objects, fields, relation);
  return [{ implicit: false, objects }];
}
