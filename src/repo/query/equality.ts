import { MoultError } from "../../core/errors.js";
import { invalidValue } from "../errors.js";
import { isRecord, ownValue } from "../records.js";
import type { AnyRow } from "../rows.js";
import type { Table } from "../shape.js";
import type { QueryState } from "./state.js";

/** Keeps the rows whose fields have these values. */
export function whereEqual(state: QueryState, values: object): QueryState {
  const entries = isRecord(values) ? Object.entries(values) : [];
  if (entries.length === 0) throw invalidValue("getBy", "was given no fields", 'Write it as in { city: "Berlin" }.');
  const equal = entries.map(([name, value]) => [state.table.shape.storedField(name), value] as const);
  return { ...state, equal };
}

/** A primary key as an object of its fields, from that or from its one value. */
export function keyValues({ shape, source }: Table, key: unknown): AnyRow {
  if (shape.key.length === 0) {
    throw new MoultError("no_primary_key", `${source} has no primary key to find a row by.`, {
      hint: "Use getBy, updateAll or deleteAll.",
    });
  }
  const onlyValue = shape.key.length === 1 ? key : undefined;
  const entries = shape.key.map(({ name, label }) => {
    const value = isRecord(key) ? ownValue(key, name) : onlyValue;
    if (value !== undefined && value !== null) return [name, value];
    const names = shape.key.map((field) => field.name).join(", ");
    throw invalidValue(label, "is missing from the key", `Give the key as { ${names} }.`);
  });
  return Object.fromEntries(entries);
}
