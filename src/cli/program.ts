import { Command } from "commander";
import { VERSION } from "../core/version.js";
import { redact } from "../render/redact.js";
import { COMMANDS, type CommandSpec } from "./command-list.js";
import type { Flags } from "./flags.js";

const FIRST_STEPS: CommandSpec["examples"] = [
  ["init", "start a project on the embedded database"],
  ["auto", "bring the database to the models"],
  ["pull --url URL --out models.ts", "start from a database that you have"],
  ["auto --help", "the flags of one command"],
];

const EXIT_CODES = "Exit codes: 0 done, 1 failed, 2 check found differences, 3 refused with nothing changed.";

export type Dispatch = (command: CommandSpec, flags: Flags, operands: string[]) => Promise<void>;

/** The command line's grammar. It throws a `CommanderError` where commander would exit, so output is never cut short. */
export function createProgram(dispatch: Dispatch): Command {
  const program = new Command("migrate")
    .description("Keeps a PostgreSQL or MongoDB database in step with TypeScript models.")
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(redact(text)) })
    .showHelpAfterError("Run `migrate --help` for the commands.")
    .helpOption("-h, --help", "show this help")
    .version(VERSION, "-V, --version", "print the version")
    .option("--verbose", "show each statement as it runs, and stack traces")
    .configureHelp({ showGlobalOptions: true, subcommandTerm: (command) => command.name() })
    .addHelpText("after", `${examplesText(FIRST_STEPS)}\n\n${EXIT_CODES}`);

  for (const spec of COMMANDS) {
    const command = program
      .command(spec.name)
      .description(spec.summary)
      .helpGroup(spec.group)
      .showHelpAfterError(`Run \`migrate ${spec.name} --help\` for its flags.`)
      .addHelpText("after", examplesText(spec.examples))
      .action(() => dispatch(spec, command.optsWithGlobals<Flags>(), command.args));
    if (spec.argument) command.addArgument(spec.argument());
    for (const option of spec.options()) command.addOption(option);
  }
  return program.commandsGroup("Help:").helpCommand("help [command]", "show a command's flags and examples");
}

function examplesText(examples: CommandSpec["examples"]): string {
  const width = Math.max(...examples.map(([commandLine]) => commandLine.length));
  const lines = examples.map(([commandLine, effect]) => `  migrate ${commandLine.padEnd(width)}  # ${effect}`);
  return `\nExamples:\n${lines.join("\n")}`;
}
