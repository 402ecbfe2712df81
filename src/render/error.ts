import { MoultError, RefusedError } from "../core/errors.js";
import { indent, oneLine, printable } from "../core/text/printable.js";
import { redact } from "./redact.js";
import type { Style } from "./style.js";

/** One line of an error's message. A refusal lists its reasons below its first line, and those say more. */
export function errorSummary(error: unknown): string {
  const [headline = "", reason] = redact(messageOf(error)).split("\n");
  return oneLine(error instanceof RefusedError && reason ? reason.trim() : headline);
}

interface ErrorOptions {
  /** What the back end has to add, such as the statement that failed. */
  facts: readonly [name: string, text: string][];
  style: Style;
  verbose?: boolean;
}

/** The cause, the facts that go with it, and the next step. It shows no password, and a stack only if asked. */
export function renderError(error: unknown, { facts, style, verbose }: ErrorOptions): string {
  const hint = hintOf(error, verbose);
  const lines = [
    `${style.bold(style.removed("error:"))} ${safe(messageOf(error))}`,
    ...facts.map(([name, text]) => `  ${style.dim(name.padEnd(9))}${hanging(text, 11)}`),
    hint && `${style.command("hint:")} ${hanging(hint, 6)}`,
    verbose && style.dim(safe(stackOf(error))),
  ];
  return lines.filter(Boolean).join("\n");
}

function hintOf(error: unknown, verbose: boolean | undefined): string | undefined {
  if (error instanceof MoultError) return error.hint;
  return verbose ? undefined : "Add --verbose to see where this came from.";
}

/** Text that starts after a label, with its further lines aligned below its first. */
function hanging(text: string, column: number): string {
  return indent(safe(text), column).trimStart();
}

function safe(text: string): string {
  return printable(redact(text));
}

function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.message || error.name;
}

function stackOf(error: unknown): string {
  if (!(error instanceof Error)) return "";
  const stack = error.stack ?? error.message;
  return error.cause instanceof Error ? `${stack}\nCaused by ${stackOf(error.cause)}` : stack;
}
