import { listOf, type OneOrMany } from "../declaration.js";
import type { AnyFieldOptions, FieldType } from "../field-types.js";
import type { Model } from "../model.js";
import { invalid, within } from "../problems.js";
import { declaredSchema, modelLabel, parentsOf, perModel, tablesOf, targetModel } from "./references.js";
import { type Slot, shapeOf, slotOf } from "./shape.js";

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
  const shape = shapeOf(model);
  const fields = new Map<string, ResolvedField>();
  for (const slot of shape.slots.values()) {
    fields.set(slot.name, resolveField(slot, shape.primaryKey));
  }
  const virtuals = new Map(parentsOf(model).flatMap((parent) => [...resolveModel(parent).virtuals]));
  for (const [name, member] of Object.entries(model.fields)) {
    if (member.kind === "virtual") virtuals.set(name, member.type);
  }
  const primaryKey = shape.primaryKey.flatMap((name) => fields.get(name) ?? []);
  return { model, schema: declaredSchema(model), tables: tablesOf(model), fields, virtuals, primaryKey };
});

/** The stored field of this name, or an error with the nearest name. */
export function fieldNamed(model: Model, name: string): ResolvedField {
  return resolveModel(model).fields.get(slotOf(shapeOf(model), name).name) as ResolvedField;
}

/** The names of the fields that a key points at: those given, else the primary key. */
export function referencedNames(target: Model, references: OneOrMany<string> | undefined): readonly string[] {
  return within(modelLabel(target), () => {
    const shape = shapeOf(target);
    const names = listOf(references ?? shape.primaryKey);
    if (names.length === 0) throw invalid("it has no primary key to point at", "Name its fields with `references`.");
    return names.map((name) => slotOf(shape, name).name);
  });
}

export function checkKeyLengths(own: readonly unknown[], referenced: readonly string[]): void {
  if (own.length === referenced.length) return;
  throw invalid(
    `a key of ${own.length} field(s) points at ${referenced.length} (${referenced.join(", ")})`,
    "List as many fields in the foreign key as it references.",
  );
}

function resolveField(slot: Slot, primaryKey: readonly string[]): ResolvedField {
  const { name, column, options } = slot;
  const { identity } = options;
  const counted = Boolean(identity || options.serial);
  const always = identity === "always" || (typeof identity === "object" && identity.always === true);
  return {
    name,
    column,
    type: "type" in slot.from ? slot.from.type : within(`field "${name}"`, () => keyType(slot)),
    nullable: options.null !== false && !counted && !options.primaryKey && !primaryKey.includes(name),
    hasDefault: counted || options.generated !== undefined || (options.default ?? null) !== null,
    computed: always || options.generated !== undefined,
    inherited: slot.inherited === true,
    options,
  };
}

/** Follows keys that point at keys, to the field that has a type of its own. */
function keyType(start: Slot): FieldType {
  const seen = new Set<Slot>();
  let slot = start;
  while (!("type" in slot.from)) {
    if (seen.has(slot)) throw invalid("its key points at itself", "Declare the key as a field, to give it a type.");
    seen.add(slot);
    const { association, position } = slot.from;
    const target = targetModel(association.target);
    const names = referencedNames(target, association.options.references);
    checkKeyLengths(listOf(association.options.foreignKey ?? slot.name), names);
    slot = slotOf(shapeOf(target), names[position] ?? "");
  }
  return slot.from.type;
}
