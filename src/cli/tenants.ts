import { errorFacts, urlLabel } from "../commands/backends.js";
import { forEachTenant, type Tenant } from "../commands/tenants.js";
import { MoultError } from "../core/errors.js";
import { oneLine, printableJson } from "../core/text/printable.js";
import { renderError } from "../render/error.js";
import type { ExitCode } from "./exit-codes.js";
import type { JobResult, Work } from "./job.js";
import { type Context, commandOptions } from "./project.js";
import { type Outcome, renderSummary, summaryExitCode, summaryJson } from "./tenant-summary.js";
import { progressReporter } from "./terminal/progress.js";

/** Shows each tenant's output in one piece as it ends, and then a summary of all. */
export async function runForTenants(context: Context, work: Work): Promise<ExitCode> {
  const { settings, terminal, flags, signal } = context;
  const format = flags.json ? "json" : (flags.format ?? "text");
  if (format === "sql" || format === "markdown") {
    throw new MoultError("invalid_option", `--format ${format} is for one database and one schema at a time.`, {
      hint: "Pass one --url and one --prefix, or use the text or json format.",
    });
  }
  for (const url of settings.urls) terminal.log(terminal.logStyle.dim(`Database: ${oneLine(urlLabel(url))}`));

  const held = new Map<string, string[]>();
  function runOne(tenant: Tenant): Promise<JobResult> {
    const url = String(tenant.db);
    const printed: string[] = [];
    held.set(keyOf(tenant), printed);
    const options = {
      ...commandOptions(context),
      prefix: tenant.prefix,
      directUrl: settings.directUrls[settings.urls.indexOf(url)],
      onProgress: progressReporter(terminal, { verbose: flags.verbose, label: tenant.label }),
    };
    return work({ url, options, print: (text) => printed.push(text), mayAsk: false });
  }
  const onOutcome = (outcome: Outcome): void => showOutcome(context, outcome, held.get(keyOf(outcome)) ?? []);
  const { prefixes: prefix, concurrency } = settings;
  const outcomes = await forEachTenant(settings.urls, { prefix, concurrency, signal, onOutcome }, runOne);

  terminal.print(format === "json" ? printableJson(summaryJson(outcomes)) : renderSummary(outcomes, terminal.style));
  return summaryExitCode(outcomes);
}

function keyOf({ db, prefix }: Tenant): string {
  return JSON.stringify([db, prefix]);
}

function showOutcome({ terminal, flags }: Context, outcome: Outcome, printed: readonly string[]): void {
  const label = oneLine(outcome.label);
  const parts = outcome.ok && outcome.value.output ? [...printed, outcome.value.output] : printed;
  if (parts.length > 0) terminal.print(`${terminal.style.bold(`== ${label} ==`)}\n${parts.join("\n")}\n`);
  if (outcome.ok) return;
  const facts = errorFacts(outcome.error);
  terminal.log(`[${label}] ${renderError(outcome.error, { facts, style: terminal.logStyle, verbose: flags.verbose })}`);
}
