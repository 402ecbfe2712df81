import { diagram } from "../../commands/diagram.js";
import { EXIT, type ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";
import { onlyJob } from "../job.js";
import { loadProjectModels, openProject } from "../project.js";

export async function run(invocation: Invocation): Promise<ExitCode> {
  const context = await openProject(invocation);
  const { flags, settings, terminal } = context;
  const drawsModels = flags.schema !== undefined || (flags.url === undefined && settings.schema.length > 0);
  if ((flags.from ?? (drawsModels ? "models" : "database")) === "models") {
    const { include, exclude } = settings;
    terminal.print(await diagram({ models: await loadProjectModels(context) }, { include, exclude }));
  } else {
    const { url, options } = onlyJob(context, "diagram");
    terminal.print(await diagram({ db: url }, options));
  }
  return EXIT.done;
}
