import { CommanderError } from "commander";
import { EXIT, type ExitCode, exitCodeOf } from "./exit-codes.js";
import { createProgram } from "./program.js";
import { interruptSignal } from "./terminal/interrupt.js";
import { Terminal } from "./terminal/terminal.js";

const terminal = new Terminal();

async function main(): Promise<ExitCode> {
  let exitCode: ExitCode = EXIT.done;
  const program = createProgram(async (command, flags, operands) => {
    // Should users' code wait for something that never comes, Node ends by itself, and that is no success.
    // Set any earlier, commander would take it for the exit code of `help`.
    process.exitCode = EXIT.failed;
    const signal = interruptSignal(terminal);
    const { run } = await command.load();
    exitCode = await run({ flags, operands, terminal, signal });
  });
  try {
    await program.parseAsync();
    return exitCode;
  } catch (error) {
    // Commander has printed its own errors, the help and the version.
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.failed;
    await showError(error, program.opts().verbose);
    return exitCodeOf(error);
  }
}

async function showError(error: unknown, verbose?: boolean): Promise<void> {
  const { renderError } = await import("../render/error.js");
  const { errorFacts } = await import("../commands/backends.js");
  terminal.log(renderError(error, { facts: errorFacts(error), style: terminal.logStyle, verbose }));
}

/** Exits explicitly, because a user's model or migration may have left a timer or a pool open. */
async function finish(exitCode: ExitCode): Promise<never> {
  const failure = await terminal.close();
  process.exit(failure && exitCode === EXIT.done ? EXIT.failed : exitCode);
}

// Users' code runs in this process, and may fail where nobody awaits it.
process.once("uncaughtException", async (error) => {
  await showError(error, process.argv.includes("--verbose"));
  await finish(EXIT.failed);
});

main().then(finish);
