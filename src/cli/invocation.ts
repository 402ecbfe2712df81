import type { ExitCode } from "./exit-codes.js";
import type { Flags } from "./flags.js";
import type { Terminal } from "./terminal/terminal.js";

/** One use of the command line. */
export interface Invocation {
  flags: Flags;
  operands: string[];
  terminal: Terminal;
  signal: AbortSignal;
}

export type Handler = (invocation: Invocation) => Promise<ExitCode>;
