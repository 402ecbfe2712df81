import { spawnSync } from "node:child_process";
import { relative } from "node:path";
import { offlineBackend } from "../../commands/backends.js";
import { generateMigration } from "../../commands/migrations/gen-migration.js";
import { MoultError } from "../../core/errors.js";
import { oneLine } from "../../core/text/printable.js";
import { shellWord } from "../../core/text/shell-word.js";
import { EXIT, type ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";
import { loadProjectModels, offlineOptions, openProject } from "../project.js";

export async function run(invocation: Invocation): Promise<ExitCode> {
  const context = await openProject(invocation);
  const { flags, operands, terminal } = context;
  const needsAuto = (flags.online && "--online") || (flags.expand && "--expand");
  if (needsAuto && !flags.auto) {
    throw new MoultError("invalid_option", `${needsAuto} has no effect without --auto.`, {
      hint: `Add --auto to fill the migration from the models, or leave ${needsAuto} out.`,
    });
  }
  // The grammar requires the name.
  const name = operands[0] as string;
  const models = flags.auto ? await loadProjectModels(context) : undefined;
  const options = offlineOptions(context);
  const result = await generateMigration(name, { ...options, sql: flags.sql, models });
  if (result.status === "unchanged") {
    terminal.print("The models equal the snapshot files, so there is nothing to write.");
    return EXIT.done;
  }
  if (result.plan) {
    const { renderChanges } = await import("../../render/plan/text.js");
    const backend = await offlineBackend(options);
    terminal.log(`${renderChanges(result.plan, await backend.describer(), terminal.logStyle)}\n`);
  }
  const file = relative(process.cwd(), result.file);
  terminal.print(`Created ${oneLine(file)}`);
  if (process.env.MOULT_EDITOR) openEditor(process.env.MOULT_EDITOR, file);
  return EXIT.done;
}

/** As with Git's editor, the variable is a shell command, so it may carry flags. */
function openEditor(editor: string, file: string): void {
  const path = process.platform === "win32" ? `"${file}"` : shellWord(file.startsWith("-") ? `./${file}` : file);
  const { status } = spawnSync(`${editor} ${path}`, { shell: true, stdio: "inherit" });
  if (status === 0) return;
  throw new MoultError("editor_failed", `The migration is written, but MOULT_EDITOR (${editor}) failed to open it.`, {
    hint: `Open ${file} yourself, and set MOULT_EDITOR to a command such as "code" or "vim".`,
  });
}
