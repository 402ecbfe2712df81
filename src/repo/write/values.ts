import { type Expression, expressionBuilder, isExpression, type RawBuilder, sql } from "kysely";
import { valueProblem } from "../changeset/limits.js";
import { invalidValue } from "../errors.js";
import { embeddedOrDefault, type Field } from "../field.js";
import { column, tableExpression } from "../query/nodes.js";
import { withStrictBuilder } from "../query/strict-builder.js";
import { isRecord } from "../records.js";
import type { Shape, Table } from "../shape.js";
import { encodeField } from "../values/encode.js";

/** Embeds get their defaults here, since the database knows nothing of them. */
function withDefaults(field: Field, value: unknown): unknown {
  if (!field.embed) return value;
  if (Array.isArray(value)) return value.map((item) => withDefaults(field, item));
  if (!isRecord(value)) return value;
  const filled = field.embed.columns.map((inner) => [inner.name, withDefaults(inner, embeddedOrDefault(inner, value))]);
  return { ...value, ...Object.fromEntries(filled) };
}

/** The text to send for a column. It refuses a number that the server would round, or that could not be read back. */
export function writtenText(field: Field, value: unknown): string | null {
  const isExact = field.kind === "decimal" || field.as === "number";
  const problem = isExact && value !== null ? valueProblem(field, value) : undefined;
  if (problem) throw invalidValue(field.label, problem.message, "Round the value, or widen the field.");
  return encodeField(field, withDefaults(field, value));
}

export function now(field: Field): RawBuilder<unknown> {
  return field.zoneless ? sql`timezone('UTC', now())` : sql`now()`;
}

export function tableItem(table: Table): RawBuilder<unknown> {
  return sql`${tableExpression(table)} as ${sql.id(table.alias)}`;
}

export function rowColumns({ shape, alias }: Table): RawBuilder<unknown> {
  return sql.join(shape.columns.map((field) => column(alias, field.column)));
}

export function returningRow(table: Table): RawBuilder<unknown> {
  return sql` returning ${rowColumns(table)}`;
}

export type AssignmentMap = Map<Field, Expression<unknown>>;

/** Values or expressions by field, given as they are or by a function of Kysely's expression builder. */
export function assignmentsOf(shape: Shape, given: unknown): AssignmentMap {
  const values = typeof given === "function" ? withStrictBuilder(given)(expressionBuilder()) : given;
  if (!isRecord(values)) throw invalidValue("The values to set", "are no object", "Pass them by their fields' names.");
  const assignments: AssignmentMap = new Map();
  for (const [name, value] of Object.entries(values)) {
    const field = shape.writableField(name);
    if (field.virtual || value === undefined) continue;
    assignments.set(field, isExpression(value) ? value : sql.val(writtenText(field, value)));
  }
  return assignments;
}

/** A `set` list, which keeps `updated_at` up unless that is set already. */
export function setList(shape: Shape, assignments: AssignmentMap): RawBuilder<unknown> {
  const stamps = shape.columns.filter((field) => field.stamp === "update" && !assignments.has(field));
  const all = [...assignments, ...stamps.map((field) => [field, now(field)] as const)];
  return sql.join(all.map(([field, value]) => sql`${sql.id(field.column)} = ${value}`));
}
