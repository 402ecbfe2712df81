import { valueProblem } from "../changeset/limits.js";
import { invalidValue } from "../errors.js";
import { embeddedOrDefault, type Field } from "../field.js";
import { isRecord } from "../records.js";
import type { Shape } from "../shape.js";

/** The stored fields that any of the rows has a value for, in the order of the columns. */
export function givenFields(shape: Shape, rows: readonly object[]): Field[] {
  const names = new Set<string>();
  for (const row of rows) {
    if (!isRecord(row))
      throw invalidValue("A row to insert", "is no object", "Pass its values by their fields' names.");
    for (const name of Object.keys(row)) if (row[name] !== undefined) names.add(name);
  }
  for (const name of names) shape.writableField(name);
  return shape.columns.filter((field) => names.has(field.name));
}

/** Embeds get their defaults here, since the database knows nothing of them. */
function withDefaults(field: Field, value: unknown): unknown {
  if (!field.embed) return value;
  if (Array.isArray(value)) return value.map((item) => withDefaults(field, item));
  if (!isRecord(value)) return value;
  const filled = field.embed.columns.map((inner) => [inner.name, withDefaults(inner, embeddedOrDefault(inner, value))]);
  return { ...value, ...Object.fromEntries(filled) };
}

/** The value to store in a field. It refuses a number that the database would round, or that could not be read back. */
export function valueToStore(field: Field, value: unknown): unknown {
  const isExact = field.kind === "decimal" || field.as === "number";
  const problem = isExact && value !== null ? valueProblem(field, value) : undefined;
  if (problem) throw invalidValue(field.label, problem.message, "Round the value, or widen the field.");
  return withDefaults(field, value);
}
