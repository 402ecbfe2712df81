import { statSync } from "node:fs";
import { planOffline } from "../../commands/auto/offline.js";
import { plan } from "../../commands/auto/plan.js";
import { readSavedPlan, savePlan, writeSavedPlan } from "../../commands/auto/saved-plan.js";
import { backendFor, offlineBackend, type Plan } from "../../commands/backends.js";
import type { Backend } from "../../core/backend/backend.js";
import { MoultError } from "../../core/errors.js";
import { shellWord } from "../../core/text/shell-word.js";
import { planJson } from "../../render/plan/json.js";
import { outline } from "../../render/plan/outline.js";
import { renderPlanAs } from "../../render/plan/render.js";
import { planSummary } from "../../render/plan/summary.js";
import { renderPlanText } from "../../render/plan/text.js";
import type { ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";
import { type JobResult, onlyJob, printResult, runJobsWithModels } from "../job.js";
import { type Context, loadProjectModels, offlineOptions, openProject } from "../project.js";
import { isBlank } from "../show-plan.js";

export async function run(invocation: Invocation): Promise<ExitCode> {
  const context = await openProject(invocation);
  const { offline, out } = context.flags;
  if (out !== undefined) return save(context, out);
  if (offline) {
    const options = offlineOptions(context);
    const made = await planOffline(await loadProjectModels(context), options);
    return printResult(context, await resultOf(context, await offlineBackend(options), made));
  }
  return runJobsWithModels(context, async ({ url, options }, models) =>
    resultOf(context, backendFor(url), await plan(url, models, { ...options, prune: true })),
  );
}

async function save(context: Context, file: string): Promise<ExitCode> {
  const { url, options } = onlyJob(context, "--out");
  requireReplaceable(file);
  const saved = await savePlan(url, loadProjectModels(context), { ...options, prune: true });
  writeSavedPlan(file, saved);
  const exitCode = printResult(context, await resultOf(context, backendFor(url), saved.plan));
  context.terminal.log(`Saved. To run exactly this plan: migrate auto --plan ${shellWord(file)}`);
  return exitCode;
}

/** Overwrites only a saved plan or an empty file, in case `--out` was given a model file or a report by mistake. */
function requireReplaceable(file: string): void {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats || (stats.isFile() && stats.size === 0)) return;
  try {
    readSavedPlan(file);
  } catch (cause) {
    const hint = "Choose another --out. It replaces only an earlier saved plan.";
    throw new MoultError("file_exists", `${file} is there already, and is not a saved plan.`, { hint, cause });
  }
}

async function resultOf(
  { flags: { format = "text" }, terminal }: Context,
  backend: Backend,
  made: Plan,
): Promise<JobResult> {
  const describer = await backend.describer();
  const groups = outline(made, describer);
  const summary = planSummary(made, groups);
  if (format === "json") return { summary, json: planJson(made, describer) };
  if (format !== "text") return { summary, output: terminal.verbatim(renderPlanAs(made, describer, { format })) };
  return isBlank(made) ? { summary } : { summary, output: renderPlanText(made, describer, terminal.style, groups) };
}
