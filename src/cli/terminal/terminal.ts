import { printable } from "../../core/text/printable.js";
import { COLORED, PLAIN, type Style } from "../../render/style.js";

const CLEAR_LINE = "\r\x1b[2K";

function isOn(variable: string | undefined): boolean {
  return variable !== undefined && !["", "0", "false"].includes(variable);
}

function isScreen(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY === true && process.env.TERM !== "dumb";
}

function styleFor(stream: NodeJS.WriteStream): Style {
  const { NO_COLOR, FORCE_COLOR } = process.env;
  if (NO_COLOR) return PLAIN;
  return (FORCE_COLOR === undefined ? isScreen(stream) : isOn(FORCE_COLOR)) ? COLORED : PLAIN;
}

/** The two output streams: results go to stdout, and all else to stderr. */
export class Terminal {
  readonly style = styleFor(process.stdout);
  readonly logStyle = styleFor(process.stderr);
  /** Whether a line on stderr can be drawn again. Some CI systems give a job a terminal, but keep every redraw. */
  readonly animated = isScreen(process.stderr) && !isOn(process.env.CI);
  #hasStatus = false;
  #outputError: Error | undefined;

  constructor() {
    // `migrate auto | head` must not stop a migration halfway.
    process.stdout.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code !== "EPIPE") this.#outputError ??= error;
    });
    process.stderr.on("error", () => {});
  }

  /** Whether somebody is there to answer a question. */
  get interactive(): boolean {
    return process.stderr.isTTY === true && process.stdin.isTTY === true && !isOn(process.env.CI);
  }

  print(text: string): void {
    this.clearStatus();
    process.stdout.write(`${text}\n`);
  }

  /** Text that is meant for a file, such as SQL or source, has to stay exact. Only a screen gets it made printable. */
  verbatim(text: string): string {
    return process.stdout.isTTY ? printable(text) : text;
  }

  log(text: string): void {
    this.clearStatus();
    process.stderr.write(`${text}\n`);
  }

  /** Draws one plain line that whatever comes next replaces. */
  showStatus(text: string): void {
    // With wrapping off, a line that is too long still takes one row.
    process.stderr.write(`${CLEAR_LINE}\x1b[?7l${text}\x1b[?7h`);
    this.#hasStatus = true;
  }

  clearStatus(): void {
    if (this.#hasStatus) process.stderr.write(CLEAR_LINE);
    this.#hasStatus = false;
  }

  /** Wipes what the terminal itself has echoed on this line, such as `^C`. */
  clearEcho(): void {
    if (this.animated) process.stderr.write(CLEAR_LINE);
  }

  /** Waits until a slow reader has taken everything. Gives the error, if a result could not be written. */
  async close(): Promise<Error | undefined> {
    this.clearStatus();
    await flush(process.stdout);
    if (this.#outputError) this.log(`error: Cannot write the output: ${this.#outputError.message}`);
    await flush(process.stderr);
    return this.#outputError;
  }
}

function flush(stream: NodeJS.WriteStream): Promise<void> {
  // A stream reports a failed write to its callback first, and as an event just after.
  return new Promise((resolve) => stream.write("", () => setImmediate(resolve)));
}
