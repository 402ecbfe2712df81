/*
 * An online change is made in up to four stages, so that no lock that blocks writers is held for long:
 *
 *   expand    adds the new form beside the old: a column under a temporary name, an index, a NOT VALID constraint
 *   backfill  goes through the rows that are there, to fill or to validate them
 *   swap      takes a short lock and puts the new form in place
 *   contract  removes the old form, and what was needed only on the way
 *
 * After an interrupted run, the next plan finds what is there already, and has only the rest.
 */
import type { Stage } from "../../core/plan/step.js";
import type { Statement } from "../plan/statements/statement.js";

const inStage =
  (stage: Stage) =>
  (statement: Statement): Statement => ({ ...statement, stage });

export const expand: (statement: Statement) => Statement = inStage("expand");
export const backfill: (statement: Statement) => Statement = inStage("backfill");
export const swap: (statement: Statement) => Statement = inStage("swap");
export const contract: (statement: Statement) => Statement = inStage("contract");
