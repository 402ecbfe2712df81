import type { Plan } from "../../core/plan/plan.js";
import type { Step } from "../../core/plan/step.js";
import { oneLine } from "../../core/text/printable.js";
import { transactionEdges } from "../plan/script.js";

/** What `gen.migration --auto` writes into a file. */
export interface MigrationContent {
  up: Plan;
  down: Plan;
  transition: unknown;
}

/** A statement of a generated file. */
export interface Part {
  /** Each is one line. */
  remarks: string[];
  sql: string;
}

export const HEADER = "Written by `migrate gen.migration --auto`. Read it before it runs.";
export const TRANSITION_NOTE =
  "The schema before and after, with which moult keeps its snapshot in step and finds clashes. Leave it as it is.";

export function fitsOneTransaction({ steps }: Plan): boolean {
  return steps.every(({ transaction }) => transaction !== null && transaction === steps[0]?.transaction);
}

export function hazardRemarks({ hazards }: Step): string[] {
  return hazards.map(({ kind, message }) => oneLine(`HAZARD ${kind}: ${message}`));
}

function partOf(step: Step): Part {
  const remarks = hazardRemarks(step);
  if (step.batchedOver === undefined) return { remarks, sql: step.sql };
  // An `UPDATE` names its table itself.
  const over = step.sql.startsWith("UPDATE") ? "" : ` ${oneLine(JSON.stringify(step.batchedOver))}`;
  return { remarks, sql: `-- migrate:batch${over}\n${step.sql}` };
}

export function plainParts({ steps }: Plan): Part[] {
  return steps.map(partOf);
}

/** For a migration that opts out of the transaction, and opens those of the plan itself. */
export function partsWithTransactions({ steps }: Plan): Part[] {
  return steps.flatMap((step, index) => {
    const { begins, commits } = transactionEdges(steps, index);
    return [
      ...(begins ? [{ remarks: [], sql: "BEGIN" }] : []),
      partOf(step),
      ...(commits ? [{ remarks: [], sql: "COMMIT" }] : []),
    ];
  });
}

export function notesOf({ notes }: Plan): string[] {
  return notes.map((note) => oneLine(`Note: ${note}`));
}

/** JSON with the outer `depth` levels spread over lines, so that a diff shows which object changed. */
export function jsonLines(value: unknown, depth = 2): string[] {
  const entries = typeof value === "object" && value !== null ? Object.entries(value) : [];
  const given = entries.filter(([, item]) => item !== undefined);
  // The escapes of `oneLine` are JSON's own.
  if (depth === 0 || given.length === 0) return [oneLine(JSON.stringify(value))];
  const isList = Array.isArray(value);
  const body = given.flatMap(([key, item], index) => {
    const name = isList ? "" : `${oneLine(JSON.stringify(key))}: `;
    const comma = index < given.length - 1 ? "," : "";
    return `${name}${jsonLines(item, depth - 1).join("\n")}${comma}`.split("\n").map((line) => `  ${line}`);
  });
  return isList ? ["[", ...body, "]"] : ["{", ...body, "}"];
}
