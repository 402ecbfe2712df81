import type { BelongsTo } from "../associations.js";
import { listOf } from "../declaration.js";
import type { AnyFieldOptions, FieldType } from "../field-types.js";
import type { Model } from "../model.js";
import { KEY_COLUMN } from "../option-rules.js";
import { invalid, shown, unknownName } from "../problems.js";
import { checkValue, identifier, isRecord } from "../rules.js";
import { parentsOf, perModel } from "./references.js";
import { validateModel } from "./validate.js";

/** A stored field, before the types of key columns are known. */
export interface Slot {
  name: string;
  column: string;
  options: AnyFieldOptions;
  /** A key column that a `belongsTo` adds has the type of the field that it points at. */
  from: { type: FieldType } | { association: BelongsTo; position: number };
  /** It comes from a parent, and the model does not declare it again. */
  inherited?: true;
}

/** A model's stored fields, in the order of its columns. It takes no look at associated models. */
export interface Shape {
  slots: ReadonlyMap<string, Slot>;
  primaryKey: readonly string[];
}

const ID: Slot = { name: "id", column: "id", options: { identity: true }, from: { type: { base: "bigint" } } };

/** The models whose parents are being resolved, to catch a cycle. */
const inheriting = new Set<Model>();

export const shapeOf: (model: Model) => Shape = perModel((model) => {
  validateModel(model);
  const own = ownSlots(model);
  const parents = parentShapes(model);
  const declared = declaredKey(model, own);
  const implicit = declared === undefined && parents.length === 0;
  if (implicit && own.some((slot) => slot.name === "id" || slot.column === "id")) {
    throw invalid(
      'field "id" clashes with the implicit primary key',
      "Add `primaryKey: true` to it, or `primaryKey: false` to the model.",
    );
  }
  const slots = mergeSlots(parents, implicit ? [ID, ...own] : own);
  const inheritedKey = model.partitionOf ? parents[0]?.primaryKey : undefined;
  const shape = { slots, primaryKey: implicit ? ["id"] : (declared ?? inheritedKey ?? []) };
  for (const name of shape.primaryKey) slotOf(shape, name);
  return shape;
});

export function slotOf(shape: Shape, name: string): Slot {
  const slot = shape.slots.get(name);
  if (slot) return slot;
  const keyField = shape.slots.get(`${name}_id`);
  const byColumn = [...shape.slots.values()].find((other) => other.column === name);
  const meant = (byColumn ?? keyField)?.name;
  if (meant) throw invalid(`unknown field ${shown(name)}`, `Did you mean ${shown(meant)}?`);
  throw unknownName("field", name, shape.slots.keys());
}

export function keyFieldsOf(name: string, association: BelongsTo): readonly string[] {
  return listOf(association.options.foreignKey ?? `${name}_id`);
}

function parentShapes(model: Model): Shape[] {
  if (inheriting.has(model)) throw invalid("it is its own ancestor", "Break the cycle of parent tables.");
  inheriting.add(model);
  try {
    return parentsOf(model).map(shapeOf);
  } finally {
    inheriting.delete(model);
  }
}

function ownSlots(model: Model): Slot[] {
  const slots = new Map<string, Slot>();
  for (const [name, member] of Object.entries(model.fields)) {
    if (member.kind === "field") {
      const { options, type } = member;
      slots.set(name, { name, column: options.column ?? name, options, from: { type } });
    } else if (member.kind === "belongsTo") {
      for (const slot of keySlots(model, name, member)) if (!slots.has(slot.name)) slots.set(slot.name, slot);
    }
  }
  return [...slots.values()];
}

function keySlots(model: Model, name: string, association: BelongsTo): Slot[] {
  const given = Object.entries(association.options).filter(([key, value]) => key in KEY_COLUMN && value !== undefined);
  const options: AnyFieldOptions = Object.fromEntries(given);
  const keys = keyFieldsOf(name, association);
  const slots = keys.flatMap((key, position): Slot[] => {
    const member = Object.hasOwn(model.fields, key) ? model.fields[key] : undefined;
    if (member && member.kind !== "field") {
      throw invalid(
        `the key of "${name}" has the name of "${key}"`,
        "Name the key with `foreignKey`, and its `column`.",
      );
    }
    return member ? [] : [{ name: key, column: options.column ?? key, options, from: { association, position } }];
  });
  if (slots.length === 0 && given[0]) {
    throw invalid(`option "${given[0][0]}" of "${name}" has no column to go to`, `Move it to the field "${keys[0]}".`);
  }
  // Over several columns, `unique` is one constraint on all of them.
  return keys.length === 1 ? slots : slots.map((slot) => ({ ...slot, options: { ...options, unique: false } }));
}

function declaredKey(model: Model, own: readonly Slot[]): readonly string[] | undefined {
  const { primaryKey } = model.options;
  const flagged = own.filter((slot) => slot.options.primaryKey).map((slot) => slot.name);
  const listed = isRecord(primaryKey) ? primaryKey.fields : primaryKey;
  if (listed === undefined) return flagged.length > 0 ? flagged : undefined;
  const names = listed === false ? [] : listOf(listed as string | string[]);
  const stray = flagged.find((name) => !names.includes(name));
  if (stray !== undefined) {
    throw invalid(`field "${stray}" and the option \`primaryKey\` disagree`, "Declare the key in one of the two ways.");
  }
  return names;
}

function mergeSlots(parents: readonly Shape[], own: readonly Slot[]): Map<string, Slot> {
  const byColumn = new Map<string, Slot>();
  for (const slot of parents.flatMap((parent) => [...parent.slots.values()])) {
    if (!byColumn.has(slot.column)) byColumn.set(slot.column, { ...slot, inherited: true });
  }
  for (const slot of own) {
    checkValue("a column's name", slot.column, identifier);
    const other = byColumn.get(slot.column);
    if (other && !other.inherited) {
      throw invalid(`fields "${other.name}" and "${slot.name}" have the same column`, "Give one another `column`.");
    }
    byColumn.set(slot.column, slot);
  }
  const slots = new Map([...byColumn.values()].map((slot) => [slot.name, slot]));
  if (slots.size < byColumn.size) throw invalid("two of its columns have one field name", "Rename one of the fields.");
  return slots;
}
