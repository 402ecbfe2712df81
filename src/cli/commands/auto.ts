import { type AutoOptions, type AutoResult, auto } from "../../commands/auto/auto.js";
import { backendFor, type Plan } from "../../commands/backends.js";
import type { Hazard } from "../../core/plan/step.js";
import { countOf, formatDuration } from "../../core/text/quantities.js";
import type { ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";
import { type Job, type JobResult, onlyJob, printResult, runJobsWithModels } from "../job.js";
import { type Context, openProject } from "../project.js";
import { isBlank, planText } from "../show-plan.js";

const NOTHING_TO_DO = "Nothing to do: the database matches the models.";

export async function run(invocation: Invocation): Promise<ExitCode> {
  const context = await openProject(invocation);
  if (context.flags.plan !== undefined) return runSavedPlan(context, context.flags.plan);
  return runJobsWithModels(context, (job, models) =>
    showRun(context, job, (options) => auto(job.url, models, options)),
  );
}

async function runSavedPlan(context: Context, file: string): Promise<ExitCode> {
  const job = onlyJob(context, "--plan");
  const { applyPlan, readSavedPlan } = await import("../../commands/auto/saved-plan.js");
  const saved = readSavedPlan(file);
  return printResult(context, await showRun(context, job, (options) => applyPlan(job.url, saved, options)));
}

/** Starts a run that shows its plan, asks about hazards where it may, and sums up the result. */
export async function showRun(
  context: Context,
  job: Job,
  start: (options: AutoOptions) => Promise<AutoResult>,
): Promise<JobResult> {
  const { flags, terminal } = context;
  let started = performance.now();

  async function onPlan(plan: Plan): Promise<void> {
    if (!isBlank(plan)) job.print(await planText(plan, backendFor(job.url), terminal.style));
    started = performance.now();
  }
  async function confirm(_: Plan, hazards: Hazard[]): Promise<boolean> {
    const { confirmHazards } = await import("../terminal/confirm-hazards.js");
    const confirmed = await confirmHazards(context, hazards);
    started = performance.now();
    return confirmed;
  }

  const { allow, dryRun } = flags;
  const result = await start({
    ...job.options,
    allow,
    dryRun,
    prune: true,
    onPlan,
    confirm: job.mayAsk ? confirm : undefined,
  });
  const changed = result.status === "applied" || result.status === "recorded";
  return { summary: runSummary(result, performance.now() - started), changed };
}

function runSummary({ status, plan }: AutoResult, milliseconds: number): string {
  const statements = countOf(plan.steps.length, "statement");
  switch (status) {
    case "applied":
      return `Done: ran ${statements} in ${formatDuration(milliseconds)}.`;
    case "recorded":
      return "Done: the database already matched the models, which are now recorded.";
    case "unchanged":
      return NOTHING_TO_DO;
    case "dry-run":
      if (isBlank(plan)) return NOTHING_TO_DO;
      return `Dry run: ${statements} would run. Nothing was changed.`;
    case "outdated":
      return "Nothing was changed: these models are an earlier state of the database, and the run is forward-only.";
  }
}
