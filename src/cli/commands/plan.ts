import { statSync } from "node:fs";
import { plan, planOffline } from "../../commands/plan.js";
import { MoultError } from "../../errors.js";
import type { Plan } from "../../plan/plan.js";
import { planJson } from "../../render/plan/json.js";
import { renderPlan } from "../../render/plan/render.js";
import { summaryOf } from "../../render/plan/summary.js";
import { renderPlanText } from "../../render/plan/text.js";
import { oneLine } from "../../render/printable.js";
import type { ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";
import { type JobResult, onlyJob, printResult, runJobs } from "../job.js";
import { type Context, commandOptions, openProject, startLoadingModels } from "../project.js";
import { isBlank } from "../show-plan.js";

export async function run(invocation: Invocation): Promise<ExitCode> {
  const context = await openProject(invocation);
  const { flags, terminal } = context;
  const models = startLoadingModels(context);
  if (flags.offline)
    return printResult(context, resultOf(context, await planOffline(await models, commandOptions(context))));
  if (flags.out === undefined) {
    return runJobs(context, async ({ url, options }) =>
      resultOf(context, await plan(url, models, { ...options, prune: true })),
    );
  }

  const { url, options } = onlyJob(context, "--out");
  const { savePlan, writeSavedPlan } = await import("../../commands/saved-plan.js");
  await requireReplaceable(flags.out);
  const saved = await savePlan(url, models, { ...options, prune: true });
  writeSavedPlan(flags.out, saved);
  const exitCode = printResult(context, resultOf(context, saved.plan));
  terminal.log(`Saved the plan to ${oneLine(flags.out)}.`);
  return exitCode;
}

/** `--out` could be taken for where the printed plan goes, or be a slip for `--schema`. */
async function requireReplaceable(file: string): Promise<void> {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats || (stats.isFile() && stats.size === 0)) return;
  const { readSavedPlan } = await import("../../commands/saved-plan.js");
  try {
    readSavedPlan(file);
  } catch (cause) {
    const hint = "Choose another --out. It replaces only an earlier saved plan.";
    throw new MoultError("file_exists", `${file} is there already, and is not a saved plan.`, { hint, cause });
  }
}

function resultOf({ flags: { format = "text" }, terminal }: Context, made: Plan): JobResult {
  const summary = summaryOf(made);
  if (format === "json") return { summary, json: planJson(made) };
  if (format !== "text") return { summary, output: terminal.verbatim(renderPlan(made, { format })) };
  return isBlank(made) ? { summary } : { summary, output: renderPlanText(made, terminal.style) };
}
