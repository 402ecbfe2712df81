import { auto } from "../../commands/auto/auto.js";
import { backendFor } from "../../commands/backends.js";
import { createDatabase, dropDatabase, resetDatabase } from "../../commands/database.js";
import { MoultError, RefusedError } from "../../core/errors.js";
import type { DropOptions } from "../../core/options.js";
import { oneLine } from "../../core/text/printable.js";
import { countOf } from "../../core/text/quantities.js";
import { listFiles, listFilesToRun } from "../../migrations/files.js";
import type { Models } from "../../model/collect.js";
import { EXIT, type ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";
import { type Job, onlyJob, printResult } from "../job.js";
import { loadProjectModels, openProject } from "../project.js";
import { confirmDrop } from "../terminal/confirm-drop.js";
import { showRun } from "./auto.js";

export async function run(invocation: Invocation): Promise<ExitCode> {
  const context = await openProject(invocation);
  const job = onlyJob(context, "reset");
  const models = context.settings.schema.length > 0 ? await loadProjectModels(context) : undefined;
  // A fault in the models is found while the data is still there.
  if (models) await requireValid(models, job);

  // Only a project with models may lack a migrations folder, and then not one that the command line names.
  const mayLackFolder = models !== undefined && invocation.flags.stateDir === undefined;
  const files = await (mayLackFolder ? listFiles(job.options) : listFilesToRun(job.options));

  await confirmDrop(invocation, job);
  const dropping = { ...job.options, force: invocation.flags.force };
  const { database, migrations } = await (files.length > 0 ? resetDatabase : recreate)(job.url, dropping);
  job.print(`Created ${oneLine(database)} anew, and ran ${countOf(migrations.length, "migration")}.`);
  if (!models) return EXIT.done;
  const result = await showRun(context, job, (options) => auto(job.url, models, options)).catch(asFailure);
  return printResult(context, result);
}

async function requireValid(models: Models, { url, options }: Job): Promise<void> {
  const backend = backendFor(url);
  const source = await backend.fromModels(models, options.prefix ?? backend.defaultSchema);
  await source.read();
}

async function recreate(url: string, options: DropOptions): Promise<{ database: string; migrations: [] }> {
  await dropDatabase(url, options);
  return { database: (await createDatabase(url, options)).database, migrations: [] };
}

/** A refusal promises that nothing was changed, which is no longer so. */
function asFailure(cause: unknown): never {
  if (!(cause instanceof RefusedError)) throw cause;
  throw new MoultError(cause.code, "The database is reset, but the plan for the models was refused.", {
    hint: "Run `migrate auto` to finish, with the flags that the plan names.",
    cause,
  });
}
