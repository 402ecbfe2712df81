import { listOf, type OneOrMany } from "../declaration.js";
import type { AnyFieldOptions, FieldType } from "../fields/field-types.js";
import type { Model } from "../model.js";
import { invalid, within } from "../problems.js";
import { type DeclaredField, declaredFieldNamed, declaredFieldsOf } from "./declared-fields.js";
import { declaredSchema, modelLabel, parentsOf, perModel, tablesOf, targetModel } from "./references.js";

/** A field that has a column. */
export interface ResolvedField {
  name: string;
  column: string;
  type: FieldType;
  nullable: boolean;
  /** The database gives it a value when an insert leaves it out. */
  hasDefault: boolean;
  /** Generated, or an identity that is always generated: writes cannot set it. */
  computed: boolean;
  /** It comes from a parent table, and the model does not declare it again. */
  inherited: boolean;
  options: AnyFieldOptions;
}

interface ResolvedModel {
  model: Model;
  /** Left out for the default schema. */
  schema: string | undefined;
  /** The main table first; none for a table-less model. */
  tables: readonly string[];
  /** In the order of the columns, with the implicit `id`, the keys that `belongsTo` adds, and inherited fields. */
  fields: ReadonlyMap<string, ResolvedField>;
  /** The type of each virtual field, if it has one. */
  virtuals: ReadonlyMap<string, FieldType | undefined>;
  primaryKey: readonly ResolvedField[];
}

/** A model's fields and key. The result is cached, and a faulty model is a `MoultError`. */
export const resolveModel: (model: Model) => ResolvedModel = perModel((model) => {
  const declared = declaredFieldsOf(model);
  const fields = new Map<string, ResolvedField>();
  for (const field of declared.fields.values()) {
    fields.set(field.name, resolveField(field, declared.primaryKey));
  }
  const virtuals = new Map(parentsOf(model).flatMap((parent) => [...resolveModel(parent).virtuals]));
  for (const [name, member] of Object.entries(model.fields)) {
    if (member.kind === "virtual") virtuals.set(name, member.type);
  }
  const primaryKey = declared.primaryKey.flatMap((name) => fields.get(name) ?? []);
  return { model, schema: declaredSchema(model), tables: tablesOf(model), fields, virtuals, primaryKey };
});

/** The stored field of this name, or an error with the nearest name. */
export function fieldNamed(model: Model, name: string): ResolvedField {
  return resolveModel(model).fields.get(declaredFieldNamed(declaredFieldsOf(model), name).name) as ResolvedField;
}

/** The names of the fields that a key points at: those given, else the primary key. */
export function referencedNames(target: Model, references: OneOrMany<string> | undefined): readonly string[] {
  return within(modelLabel(target), () => {
    const declared = declaredFieldsOf(target);
    const names = listOf(references ?? declared.primaryKey);
    if (names.length === 0) throw invalid("it has no primary key to point at", "Name its fields with `references`.");
    return names.map((name) => declaredFieldNamed(declared, name).name);
  });
}

export function checkKeyLengths(own: readonly unknown[], referenced: readonly string[]): void {
  if (own.length === referenced.length) return;
  throw invalid(
    `a key of ${own.length} field(s) points at ${referenced.length} (${referenced.join(", ")})`,
    "List as many fields in the foreign key as it references.",
  );
}

function resolveField(field: DeclaredField, primaryKey: readonly string[]): ResolvedField {
  const { name, column, options } = field;
  const { identity } = options;
  const counted = Boolean(identity || options.serial);
  const always = identity === "always" || (typeof identity === "object" && identity.always === true);
  return {
    name,
    column,
    type: "type" in field.from ? field.from.type : within(`field "${name}"`, () => keyType(field)),
    nullable: options.null !== false && !counted && !options.primaryKey && !primaryKey.includes(name),
    hasDefault: counted || options.generated !== undefined || (options.default ?? null) !== null,
    computed: always || options.generated !== undefined,
    inherited: field.inherited === true,
    options,
  };
}

/** Follows keys that point at keys, to the field that has a type of its own. */
function keyType(start: DeclaredField): FieldType {
  const seen = new Set<DeclaredField>();
  let field = start;
  while (!("type" in field.from)) {
    if (seen.has(field)) throw invalid("its key points at itself", "Declare the key as a field, to give it a type.");
    seen.add(field);
    const { association, position } = field.from;
    const target = targetModel(association.target);
    const names = referencedNames(target, association.options.references);
    checkKeyLengths(listOf(association.options.foreignKey ?? field.name), names);
    field = declaredFieldNamed(declaredFieldsOf(target), names[position] ?? "");
  }
  return field.from.type;
}
