// The values that a change of a field takes out of documents, as aggregation expressions.

import { isEqual } from "../../../core/compare.js";
import type { Json, JsonObject, ValueSchema } from "../../schema/objects.js";
import { typesOf } from "../../schema/value-schema.js";
import type { FieldChange } from "../changes.js";
import { convertedTypes } from "../documents/conversions.js";
import { hasType, REMOVE, when } from "../documents/expressions.js";
import { type Mode, type Redefinition, renamed, rewritten } from "../documents/rewrite.js";
import { EXACT, ROUNDING, renameStages, updateFilter, withoutFill } from "../documents/update.js";
import { hintsBack } from "../way-back.js";

/** Every `int` comes back from these as it was. */
const HOLD_ANY_INT = ["long", "double", "decimal", "string"];

export interface KeptValues {
  field: string;
  /** Matches the documents whose values are kept. */
  filter: JsonObject;
  old: Json;
  /** Left out if the field is removed. */
  new?: Json;
  /** The stages that run before the field gets its new value. */
  renames: JsonObject[];
}

/** `$eq` takes 1 and 1.0 to be equal. This tells them apart, also in arrays and embeds. */
function typesIn(value: string, schema: ValueSchema, depth = 1): Json {
  if (schema.items) {
    const ofItems = {
      $map: { input: value, as: `part${depth}`, in: typesIn(`$$part${depth}`, schema.items, depth + 1) },
    };
    return when(hasType(value, "array"), ofItems, { $type: value });
  }
  const inner = Object.entries(schema.properties ?? {}).map(([name, each]) => typesIn(`${value}.${name}`, each, depth));
  if (inner.length > 0) return [{ $type: value }, ...inner];
  return when(hasType(value, "decimal", "double"), [{ $type: value }, { $toString: value }], { $type: value });
}

function differ(a: string, b: string, schema: ValueSchema): Json {
  return { $ne: [a, b].map((value) => [value, typesIn(value, schema)]) };
}

const withVariable = (name: string, value: Json, expression: Json): Json => ({
  $let: { vars: { [name]: value }, in: expression },
});

/** What a rewrite makes of a variable. */
function rewrittenVariable(name: string, change: Redefinition, mode: Mode): Json {
  return rewritten(`$${name}`, change, mode) ?? `$$${name}`;
}

/** Whether the undo's own conversion would not give `$$old` back from `$$new`. */
function isLostOnTheWayBack({ from = { schema: {} }, to }: FieldChange): Json {
  const back = { from: to, to: { ...from, hints: hintsBack(from, to) }, leavesFitting: true };
  const isLost = withVariable("back", rewrittenVariable("new", back, EXACT), differ("$$old", "$$back", from.schema));
  return { $and: [differ("$$old", "$$new", to.schema), isLost] };
}

/** Whether `$$new` is rounded or filled. Otherwise a rollback only gives a value the form that it had before the run. */
function isRoundedOrFilled(change: FieldChange): Json {
  const exact = rewrittenVariable("old", withoutFill(change), EXACT);
  return withVariable("exact", exact, differ("$$exact", "$$new", change.to.schema));
}

/** Whether a change may overwrite a value that no conversion gives back, as far as its definitions tell. */
export function mayOverwrite(change: FieldChange, { byRollback }: { byRollback: boolean }): boolean {
  const { from, to, isRestored } = change;
  const [rounded, exact] = [rewritten(to.name, change, ROUNDING), rewritten(to.name, withoutFill(change), EXACT)];
  if (!rounded || isRestored) return false;
  if (byRollback) return from !== undefined && !isEqual(rounded, exact);
  if (!from || !isEqual(rounded, rewritten(to.name, withoutFill(change), ROUNDING))) return true;
  if (from.schema.enum && convertedTypes(from.schema, to.schema).length === 0) return !isEqual(rounded, exact);
  return !(isEqual(typesOf(from.schema), ["int"]) && HOLD_ANY_INT.includes(typesOf(to.schema)[0] ?? ""));
}

/** The values that a change overwrites for good, and a filter for the documents that it changes without a loss. */
export function overwrittenValues(
  change: FieldChange,
  mode: Mode,
  { byRollback }: { byRollback: boolean },
): { values: KeptValues; others: JsonObject } {
  const { to, renamedFrom } = change;
  const old = renamedFrom === undefined ? `$${to.name}` : renamed(`$${to.name}`, `$${renamedFrom}`, EXACT).present;
  const result = rewrittenVariable("old", change, mode);
  const test = byRollback ? isRoundedOrFilled(change) : isLostOnTheWayBack(change);
  const isKept = withVariable("old", old, withVariable("new", result, test));
  const filter = updateFilter(change);
  return {
    values: {
      field: to.name,
      filter: { ...filter, $expr: isKept },
      old,
      new: withVariable("old", old, result),
      renames: renameStages(change),
    },
    others: { ...filter, $expr: { $not: [isKept] } },
  };
}

export function removedValues(field: string): KeptValues {
  return { field, filter: { [field]: { $exists: true } }, old: `$${field}`, renames: [] };
}

/** The stages that give the documents of an entry. */
export function copyStages(values: KeptValues): JsonObject[] {
  return [{ $match: values.filter }, { $project: { old: values.old, new: values.new } }];
}

/** The update that follows the copy. */
export function overwriteStages({ field, renames }: KeptValues, value: Json = REMOVE): JsonObject[] {
  return [...renames, { $set: { [field]: value } }];
}
