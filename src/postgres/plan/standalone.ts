import { schemaOf } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";
import { quoteBody, quoteText, UNKNOWN_SCHEMA } from "../schema/quote.js";
import { draftPlan } from "./draft.js";
import { offlineFacts } from "./facts.js";
import { buildSteps, withoutCounts } from "./statements/steps.js";

/** The enums, domains and other types that some columns use, and the schema of those that name none. */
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

/** The statements between a few objects, with nothing known about the rest of their schema. */
function statementsBetween(from: SchemaObject[], to: SchemaObject[], options: StandaloneOptions = {}): string[] {
  const { types = NO_TYPES, concurrently } = options;
  const withTypes = (objects: SchemaObject[]) => schemaOf([...types.objects, ...objects]);
  const sides = { from: withTypes(from), to: withTypes(to), isManaged: () => true, formerly: new Map() };
  const draft = draftPlan(sides, [], { ...offlineFacts(types.defaultSchema, "never"), concurrently });
  return buildSteps(draft, withoutCounts).steps.map((step) => step.sql);
}

/** A table takes its columns, their defaults, its primary key and its checks into its own statement. */
export function createStatements(objects: SchemaObject[], options?: StandaloneOptions): string[] {
  return statementsBetween([], objects, options);
}

export function dropStatements(object: SchemaObject, options?: StandaloneOptions): string[] {
  return statementsBetween([object], [], options);
}

/** They belong in one transaction: a check that guards a conversion holds only under the lock before it. */
export function alterStatements(from: SchemaObject, to: SchemaObject, options?: StandaloneOptions): string[] {
  return statementsBetween([from], [to], options);
}

/** One statement that restores a constraint, or only warns if the rows violate it. `subject` names it in the warning. */
export function ifRowsAllow(statements: readonly string[], subject: string): string {
  const message = quoteText(`The dropped values are gone, so ${subject} is not fully restored: `);
  const body = `BEGIN
${statements.map((sql) => `  ${sql};`).join("\n")}
EXCEPTION WHEN integrity_constraint_violation OR invalid_foreign_key THEN
  RAISE WARNING USING MESSAGE = ${message} || SQLERRM;
END`;
  return `DO ${quoteBody(body)}`;
}
