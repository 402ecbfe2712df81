import { isPrefixPattern, prefixName } from "../commands/tenants.js";
import { MoultError, noDatabase } from "../core/errors.js";
import { printableJson } from "../core/text/printable.js";
import type { Models } from "../model/collect.js";
import { EXIT, type ExitCode } from "./exit-codes.js";
import { type CommandOptions, type Context, commandOptions, loadProjectModels } from "./project.js";
import { progressReporter } from "./terminal/progress.js";

/** A command's work on one schema of one database. */
export interface Job {
  url: string;
  options: CommandOptions;
  /** Shows a part of the result. Among many tenants it is held back until this one ends. */
  print(text: string): void;
  /** Whether it may prompt. With many tenants it may not, since their prompts would mix. */
  mayAsk: boolean;
}

export interface JobResult {
  /** One line that says where the database stands. */
  summary: string;
  /** Printed in place of the summary. Among many tenants, the summary is shown too. */
  output?: string;
  /** Printed in place of both. */
  json?: object;
  exitCode?: ExitCode;
  changed?: boolean;
}

export type Work = (job: Job) => Promise<JobResult>;

function hasManyTenants({ settings: { urls, prefixes } }: Context): boolean {
  return urls.length > 1 || (urls.length > 0 && (prefixes.length > 1 || prefixes.some(isPrefixPattern)));
}

/** The job for the one database that `what` (a command or a flag) can work on. */
export function onlyJob(context: Context, what: string): Job {
  const { settings, terminal, flags } = context;
  const [url] = settings.urls;
  const [prefix] = settings.prefixes;
  if (url === undefined) throw noDatabase(settings.emptyUrl);
  if (hasManyTenants(context)) {
    throw new MoultError("invalid_option", `${what} works on one database and one schema at a time.`, {
      hint: "Pass one --url and one --prefix, with no pattern.",
    });
  }
  const options: CommandOptions = {
    ...commandOptions(context),
    prefix: prefix && prefixName(prefix),
    directUrl: settings.directUrls[0],
    onProgress: progressReporter(terminal, { verbose: flags.verbose }),
  };
  return { url, options, print: (text) => terminal.print(text), mayAsk: terminal.interactive };
}

/** Does the work for the database, or for each tenant and shard, and prints the results. */
export async function runJobs(context: Context, work: Work): Promise<ExitCode> {
  if (hasManyTenants(context)) {
    const { runForTenants } = await import("./tenants.js");
    return runForTenants(context, work);
  }
  return printResult(context, await work(onlyJob(context, "This command")));
}

/** Loads the models while it connects. Many tenants wait for them instead, so that a fault in them is shown once. */
export async function runJobsWithModels(
  context: Context,
  work: (job: Job, models: Promise<Models>) => Promise<JobResult>,
): Promise<ExitCode> {
  const models = loadProjectModels(context);
  // Whoever awaits the models gets their error.
  models.catch(() => {});
  if (hasManyTenants(context)) await models;
  return runJobs(context, (job) => work(job, models));
}

export function printResult({ terminal }: Context, result: JobResult): ExitCode {
  terminal.print(result.json ? printableJson(result.json) : (result.output ?? result.summary));
  return result.exitCode ?? EXIT.done;
}
