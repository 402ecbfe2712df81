// The update that brings documents to one field's new definition.

import { anyOf } from "../../schema/json.js";
import type { JsonObject } from "../../schema/objects.js";
import { typesOf } from "../../schema/value-schema.js";
import type { FieldChange } from "../changes.js";
import { convertedTypes } from "./conversions.js";
import { type Mode, renamed, rewritten } from "./rewrite.js";

export const EXACT: Mode = { rounds: false };
export const ROUNDING: Mode = { rounds: true };

export function renameStages({ to, renamedFrom, keepsFormer }: FieldChange): JsonObject[] {
  if (renamedFrom === undefined) return [];
  const { present, former } = renamed(`$${to.name}`, `$${renamedFrom}`, EXACT);
  return [{ $set: { [to.name]: present, ...(!keepsFormer && { [renamedFrom]: former }) } }];
}

/** It is empty if no document changes. Running it twice gives the same as running it once. */
export function updatePipeline(change: FieldChange, mode: Mode): JsonObject[] {
  const value = rewritten(change.to.name, change, mode);
  return [...renameStages(change), ...(value ? [{ $set: { [change.to.name]: value } }] : [])];
}

/** The same change without its default and its backfill. */
export function withoutFill(change: FieldChange): FieldChange {
  return { ...change, to: { ...change.to, hints: { ...change.to.hints, default: undefined, backfill: undefined } } };
}

/** Whether it changes values that are there, rather than only filling those that are not. */
export function changesValues(change: FieldChange): boolean {
  return updatePipeline(withoutFill(change), ROUNDING).length > 0;
}

function valuesToChange(change: FieldChange): JsonObject | undefined {
  const { from, to } = change;
  if (!rewritten(to.name, withoutFill(change), ROUNDING)) return undefined;
  const isScalar = !["array", "object", undefined].includes(typesOf(to.schema)[0]);
  const types = from && isScalar ? convertedTypes(from.schema, to.schema) : [];
  return { [to.name]: types.length > 0 && !to.hints?.renamedLabels ? { $type: types } : { $exists: true } };
}

/** Matches every document that the update changes. Where it can, it leaves out those that are done. */
export function updateFilter(change: FieldChange): JsonObject {
  const { to, renamedFrom } = change;
  const fills =
    JSON.stringify(updatePipeline(change, ROUNDING)) !== JSON.stringify(updatePipeline(withoutFill(change), ROUNDING));
  const filters = [
    renamedFrom === undefined ? undefined : { [renamedFrom]: { $exists: true } },
    valuesToChange(change),
    fills ? { [to.name]: null } : undefined,
  ];
  return anyOf(...filters) ?? {};
}
