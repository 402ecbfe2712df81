import { listOf } from "../declaration.js";
import type { BelongsTo } from "../fields/associations.js";
import type { AnyFieldOptions, FieldType } from "../fields/field-types.js";
import type { Model } from "../model.js";
import { KEY_COLUMN } from "../options/option-rules.js";
import { checkValue, identifier, isRecord } from "../options/rules.js";
import { invalid, shown, unknownName } from "../problems.js";
import { parentsOf, perModel } from "./references.js";
import { validateModel } from "./validate.js";

/** A stored field, before the types of key columns are known. */
export interface DeclaredField {
  name: string;
  column: string;
  options: AnyFieldOptions;
  /** A key column that a `belongsTo` adds has the type of the field that it points at. */
  from: { type: FieldType } | { association: BelongsTo; position: number };
  /** It comes from a parent, and the model does not declare it again. */
  inherited?: true;
}

/**
 * A model's stored fields, in the order of its columns. Associated models are not read, so two models may point at each
 * other.
 */
export interface DeclaredFields {
  fields: ReadonlyMap<string, DeclaredField>;
  primaryKey: readonly string[];
}

const ID: DeclaredField = {
  name: "id",
  column: "id",
  options: { identity: true },
  from: { type: { base: "bigint", objectId: true } },
};

/** The models whose parents are being resolved, to catch a cycle. */
const inheriting = new Set<Model>();

export const declaredFieldsOf: (model: Model) => DeclaredFields = perModel((model) => {
  validateModel(model);
  const own = ownFields(model);
  const parents = parentFields(model);
  const key = declaredKey(model, own);
  const implicit = key === undefined && parents.length === 0;
  if (implicit && own.some((field) => field.name === "id" || field.column === "id")) {
    throw invalid(
      'field "id" clashes with the implicit primary key',
      "Add `primaryKey: true` to it, or `primaryKey: false` to the model.",
    );
  }
  const fields = mergeFields(parents, implicit ? [ID, ...own] : own);
  const inheritedKey = model.partitionOf ? parents[0]?.primaryKey : undefined;
  const declared = { fields, primaryKey: implicit ? ["id"] : (key ?? inheritedKey ?? []) };
  for (const name of declared.primaryKey) declaredFieldNamed(declared, name);
  return declared;
});

export function declaredFieldNamed(declared: DeclaredFields, name: string): DeclaredField {
  const field = declared.fields.get(name);
  if (field) return field;
  const keyField = declared.fields.get(`${name}_id`);
  const byColumn = [...declared.fields.values()].find((other) => other.column === name);
  const meant = (byColumn ?? keyField)?.name;
  if (meant) throw invalid(`unknown field ${shown(name)}`, `Did you mean ${shown(meant)}?`);
  throw unknownName("field", name, declared.fields.keys());
}

export function keyFieldsOf(name: string, association: BelongsTo): readonly string[] {
  return listOf(association.options.foreignKey ?? `${name}_id`);
}

function parentFields(model: Model): DeclaredFields[] {
  if (inheriting.has(model)) throw invalid("it is its own ancestor", "Break the cycle of parent tables.");
  inheriting.add(model);
  try {
    return parentsOf(model).map(declaredFieldsOf);
  } finally {
    inheriting.delete(model);
  }
}

function ownFields(model: Model): DeclaredField[] {
  const fields = new Map<string, DeclaredField>();
  for (const [name, member] of Object.entries(model.fields)) {
    if (member.kind === "field") {
      const { options, type } = member;
      fields.set(name, { name, column: options.column ?? name, options, from: { type } });
    } else if (member.kind === "belongsTo") {
      for (const field of addedKeyFields(model, name, member))
        if (!fields.has(field.name)) fields.set(field.name, field);
    }
  }
  return [...fields.values()];
}

function addedKeyFields(model: Model, name: string, association: BelongsTo): DeclaredField[] {
  const given = Object.entries(association.options).filter(([key, value]) => key in KEY_COLUMN && value !== undefined);
  const options: AnyFieldOptions = Object.fromEntries(given);
  const keys = keyFieldsOf(name, association);
  const fields = keys.flatMap((key, position): DeclaredField[] => {
    const member = Object.hasOwn(model.fields, key) ? model.fields[key] : undefined;
    if (member && member.kind !== "field") {
      throw invalid(
        `the key of "${name}" has the name of "${key}"`,
        "Name the key with `foreignKey`, and its `column`.",
      );
    }
    return member ? [] : [{ name: key, column: options.column ?? key, options, from: { association, position } }];
  });
  if (fields.length === 0 && given[0]) {
    throw invalid(`option "${given[0][0]}" of "${name}" has no column to go to`, `Move it to the field "${keys[0]}".`);
  }
  // Over several columns, `unique` is one constraint on all of them.
  return keys.length === 1 ? fields : fields.map((field) => ({ ...field, options: { ...options, unique: false } }));
}

function declaredKey(model: Model, own: readonly DeclaredField[]): readonly string[] | undefined {
  const { primaryKey } = model.options;
  const flagged = own.filter((field) => field.options.primaryKey).map((field) => field.name);
  const listed = isRecord(primaryKey) ? primaryKey.fields : primaryKey;
  if (listed === undefined) return flagged.length > 0 ? flagged : undefined;
  const names = listed === false ? [] : listOf(listed as string | string[]);
  const stray = flagged.find((name) => !names.includes(name));
  if (stray !== undefined) {
    throw invalid(`field "${stray}" and the option \`primaryKey\` disagree`, "Declare the key in one of the two ways.");
  }
  return names;
}

function mergeFields(parents: readonly DeclaredFields[], own: readonly DeclaredField[]): Map<string, DeclaredField> {
  const byColumn = new Map<string, DeclaredField>();
  for (const field of parents.flatMap((parent) => [...parent.fields.values()])) {
    if (!byColumn.has(field.column)) byColumn.set(field.column, { ...field, inherited: true });
  }
  for (const field of own) {
    checkValue("a column's name", field.column, identifier);
    const other = byColumn.get(field.column);
    if (other && !other.inherited) {
      throw invalid(`fields "${other.name}" and "${field.name}" have the same column`, "Give one another `column`.");
    }
    byColumn.set(field.column, field);
  }
  const fields = new Map([...byColumn.values()].map((field) => [field.name, field]));
  if (fields.size < byColumn.size) throw invalid("two of its columns have one field name", "Rename one of the fields.");
  return fields;
}
