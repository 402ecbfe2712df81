import { existsSync } from "node:fs";
import { type CheckResult, check, checkOffline } from "../../commands/auto/check.js";
import { backendFor, offlineBackend } from "../../commands/backends.js";
import type { Backend } from "../../core/backend/backend.js";
import { oneLine, paragraphs } from "../../core/text/printable.js";
import { countOf } from "../../core/text/quantities.js";
import { missingFolder } from "../../migrations/files.js";
import { EXIT, type ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";
import { type JobResult, printResult, runJobsWithModels } from "../job.js";
import { type Context, loadProjectModels, offlineOptions, openProject } from "../project.js";
import { isBlank, planText } from "../show-plan.js";

export async function run(invocation: Invocation): Promise<ExitCode> {
  const context = await openProject(invocation);
  if (context.flags.offline) {
    const models = await loadProjectModels(context);
    const options = offlineOptions(context);
    const result = await checkOffline(models, options);
    return printResult(context, await resultOf(context, await offlineBackend(options), result));
  }
  // A project that uses only `auto` has no state folder, but one that the command line names must be there.
  if (context.flags.stateDir !== undefined && !existsSync(context.settings.stateDir))
    throw missingFolder(context.settings);
  return runJobsWithModels(context, async ({ url, options }, models) =>
    resultOf(context, backendFor(url), await check(url, models, { ...options, prune: true })),
  );
}

async function resultOf({ flags, terminal }: Context, backend: Backend, result: CheckResult): Promise<JobResult> {
  const { ok, plan, pendingMigrations, clashes = [] } = result;
  const summary = flags.offline ? offlineSummary(result) : databaseSummary(result);
  const exitCode = ok ? EXIT.done : EXIT.different;
  if (isBlank(plan) && pendingMigrations.length + clashes.length === 0) return { summary, exitCode };

  const pending = pendingMigrations.map(({ version, name }) => `\n  ${version} ${oneLine(name)}`).join("");
  const clashing = clashes.map(({ message }) => `\n  ${oneLine(message)}`).join("");
  const output = paragraphs([
    isBlank(plan) ? "" : await planText(plan, backend, terminal.style),
    pending && terminal.style.bold("Pending migrations") + pending,
    clashing && terminal.style.bold("Clashing migrations") + clashing,
    summary,
  ]);
  return { summary, output, exitCode };
}

function databaseSummary({ ok, plan, pendingMigrations }: CheckResult): string {
  if (ok) return "In step: the database matches the models.";
  const findings = [
    plan.drift.length > 0 && `${countOf(plan.drift.length, "object")} changed by hand`,
    pendingMigrations.length > 0 && countOf(pendingMigrations.length, "pending migration"),
    plan.steps.length > 0 && `${countOf(plan.steps.length, "statement")} to run`,
  ];
  return `Not in step: ${findings.filter(Boolean).join(", ")}.`;
}

function offlineSummary({ ok, clashes }: CheckResult): string {
  if (ok) return "In step: the snapshot files match the models.";
  if (clashes) {
    return "Not in step: generated migrations clash. Delete those of the branch that is not yet deployed, restore the snapshot folder from the other branch, and generate again.";
  }
  return "Not in step: the models have changed. Run `migrate gen.migration NAME --auto`.";
}
