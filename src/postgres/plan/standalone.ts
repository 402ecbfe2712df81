import { schemaOf } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";
import { quoteBody, quoteText, UNKNOWN_SCHEMA } from "../schema/quote.js";
import { draftPlan } from "./draft.js";
import { offlineFacts } from "./facts.js";
import { buildSteps, withoutCounts } from "./statements/steps.js";

/** The enums, domains and other types that the columns use, and the schema to assume for an unqualified type name. */
export interface KnownTypes {
  objects: SchemaObject[];
  defaultSchema: string;
}

export interface StandaloneOptions {
  types?: KnownTypes;
  /** Creates and drops indexes with `CONCURRENTLY`. */
  concurrently?: boolean;
}

const NO_TYPES: KnownTypes = { objects: [], defaultSchema: UNKNOWN_SCHEMA };

/** The SQL that changes the objects in `from` into those in `to`, with no knowledge of the rest of the schema. */
function statementsBetween(from: SchemaObject[], to: SchemaObject[], options: StandaloneOptions = {}): string[] {
  const { types = NO_TYPES, concurrently } = options;
  const withTypes = (objects: SchemaObject[]) => schemaOf([...types.objects, ...objects]);
  const sides = { from: withTypes(from), to: withTypes(to), isManaged: () => true, formerly: new Map() };
  const draft = draftPlan(sides, [], { ...offlineFacts(types.defaultSchema, "never"), concurrently });
  return buildSteps(draft, withoutCounts).steps.map((step) => step.sql);
}

/** `CREATE TABLE` includes the table's columns, their defaults, its primary key and its check constraints. */
export function createStatements(objects: SchemaObject[], options?: StandaloneOptions): string[] {
  return statementsBetween([], objects, options);
}

export function dropStatements(object: SchemaObject, options?: StandaloneOptions): string[] {
  return statementsBetween([object], [], options);
}

/** Run these statements in one transaction: the guard of a type conversion is valid only while its lock is held. */
export function alterStatements(from: SchemaObject, to: SchemaObject, options?: StandaloneOptions): string[] {
  return statementsBetween([from], [to], options);
}

/** A `DO` block that restores a constraint, or only warns if the rows violate it. The warning names `subject`. */
export function ifRowsAllow(statements: readonly string[], subject: string): string {
  const message = quoteText(`The dropped values are gone, so ${subject} is not fully restored: `);
  const body = `BEGIN
${statements.map((sql) => `  ${sql};`).join("\n")}
EXCEPTION WHEN integrity_constraint_violation OR invalid_foreign_key THEN
  RAISE WARNING USING MESSAGE = ${message} || SQLERRM;
END`;
  return `DO ${quoteBody(body)}`;
}
