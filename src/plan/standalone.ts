import { schemaOf } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";
import { quoteBody, quoteText, UNKNOWN_SCHEMA } from "../schema/quote.js";
import { draftPlan } from "./draft.js";
import { offlineFacts } from "./facts.js";
import { drawSteps, judgeUnseen } from "./steps.js";

/** The statements between a few objects, with nothing known about the rest of their schema. */
function statementsBetween(from: SchemaObject[], to: SchemaObject[]): string[] {
  const sides = { from: schemaOf(from), to: schemaOf(to), isManaged: () => true, formerly: new Map() };
  const draft = draftPlan(sides, [], offlineFacts(UNKNOWN_SCHEMA, "never"));
  return drawSteps(draft, judgeUnseen).steps.map((step) => step.sql);
}

/** A table takes its columns, their defaults, its primary key and its checks into its own statement. */
export function createStatements(objects: SchemaObject[]): string[] {
  return statementsBetween([], objects);
}

export function dropStatements(object: SchemaObject): string[] {
  return statementsBetween([object], []);
}

export function alterStatements(from: SchemaObject, to: SchemaObject): string[] {
  return statementsBetween([from], [to]);
}

/** One statement that restores a constraint, or only warns if the rows violate it. `subject` names it in the warning. */
export function ifRowsAllow(statements: readonly string[], subject: string): string {
  const message = quoteText(`The dropped values are gone, so ${subject} is not fully restored: `);
  const body = `BEGIN
${statements.map((sql) => `  ${sql};`).join("\n")}
EXCEPTION WHEN integrity_constraint_violation THEN
  RAISE WARNING USING MESSAGE = ${message} || SQLERRM;
END`;
  return `DO ${quoteBody(body)}`;
}
