import { EXIT } from "../exit-codes.js";
import type { Terminal } from "./terminal.js";

/** Aborts on Ctrl-C or SIGTERM, so that the running statement is cancelled on the server. A second one ends the process. */
export function interruptSignal(terminal: Terminal): AbortSignal {
  const controller = new AbortController();
  const interrupt = (): void => {
    if (controller.signal.aborted) process.exit(EXIT.failed);
    terminal.clearEcho();
    terminal.log("Stopping. Press Ctrl-C again to quit at once.");
    controller.abort();
  };
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
  return controller.signal;
}
