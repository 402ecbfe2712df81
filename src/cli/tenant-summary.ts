import { urlLabel } from "../commands/backends.js";
import type { TenantOutcome } from "../commands/tenants.js";
import { groupBy } from "../core/lists.js";
import { countOf, formatNumber } from "../core/text/quantities.js";
import { errorSummary } from "../render/error.js";
import { JSON_VERSION } from "../render/json-version.js";
import type { Style } from "../render/style.js";
import { renderTable } from "../render/table.js";
import { EXIT, type ExitCode, exitCodeOf } from "./exit-codes.js";
import type { JobResult } from "./job.js";

export type Outcome = TenantOutcome<JobResult>;

const STATES = {
  [EXIT.done]: "ok",
  [EXIT.failed]: "failed",
  [EXIT.different]: "different",
  [EXIT.refused]: "refused",
} as const;

function codeOf(outcome: Outcome): ExitCode {
  return outcome.ok ? (outcome.value.exitCode ?? EXIT.done) : exitCodeOf(outcome.error);
}

function stateOf(outcome: Outcome): (typeof STATES)[ExitCode] {
  return STATES[codeOf(outcome)];
}

/** One exit code for all tenants. Code 3 promises that nothing changed, so it becomes a failure if any tenant did. */
export function summaryExitCode(outcomes: readonly Outcome[]): ExitCode {
  const codes = new Set(outcomes.map(codeOf));
  const hasChanged = outcomes.some((outcome) => outcome.ok && outcome.value.changed);
  if (codes.has(EXIT.failed)) return EXIT.failed;
  if (codes.has(EXIT.refused)) return hasChanged ? EXIT.failed : EXIT.refused;
  return codes.has(EXIT.different) ? EXIT.different : EXIT.done;
}

export function renderSummary(outcomes: readonly Outcome[], style: Style): string {
  const paints = { ok: style.added, different: style.changed, refused: style.changed, failed: style.removed };
  const rows = outcomes.map((outcome) => {
    const state = stateOf(outcome);
    const summary = outcome.ok ? outcome.value.summary : errorSummary(outcome.error);
    return [outcome.label, { text: state, paint: paints[state] }, summary];
  });
  const counts = [...groupBy(outcomes, stateOf)].map(([state, group]) => `${formatNumber(group.length)} ${state}`);
  return `${renderTable(rows)}\n\n${countOf(outcomes.length, "target")}: ${counts.join(", ")}.`;
}

export function summaryJson(outcomes: readonly Outcome[]): object {
  const targets = outcomes.map((outcome) => ({
    database: urlLabel(String(outcome.db)),
    prefix: outcome.prefix ?? null,
    state: stateOf(outcome),
    result: outcome.ok ? outcome.value.json : null,
    error: outcome.ok ? null : errorSummary(outcome.error),
  }));
  return { version: JSON_VERSION, targets };
}
