import { diagram } from "../../commands/diagram.js";
import { EXIT, type ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";
import { onlyJob } from "../job.js";
import { type Context, loadProjectModels, openProject } from "../project.js";

export async function run(invocation: Invocation): Promise<ExitCode> {
  const context = await openProject(invocation);
  const { settings, terminal } = context;
  if (drawsModels(context)) {
    const { include, exclude, urls } = settings;
    terminal.print(await diagram({ models: await loadProjectModels(context) }, { include, exclude, url: urls[0] }));
  } else {
    const { url, options } = onlyJob(context, "diagram");
    terminal.print(await diagram({ db: url }, options));
  }
  return EXIT.done;
}

function drawsModels({ flags, settings }: Context): boolean {
  if (flags.from !== undefined) return flags.from === "models";
  if (flags.schema !== undefined) return true;
  return flags.url === undefined && settings.schema.length > 0;
}
