import { MoultError, RefusedError } from "../core/errors.js";
import { indent, oneLine, printable } from "../core/text/printable.js";
import { StepError } from "../postgres/apply/errors.js";
import { DatabaseError } from "../postgres/connection/errors.js";
import { redact } from "./redact.js";
import type { Style } from "./style.js";

const MAX_SQL_LINES = 30;

/** One line of an error's message. A refusal lists its reasons below its first line, and those say more. */
export function errorSummary(error: unknown): string {
  const [headline = "", reason] = redact(messageOf(error)).split("\n");
  return oneLine(error instanceof RefusedError && reason ? reason.trim() : headline);
}

/** The cause, the facts that go with it, and the next step. It shows no password, and a stack only if asked. */
export function renderError(error: unknown, { style, verbose }: { style: Style; verbose?: boolean }): string {
  const hint = hintOf(error, verbose);
  const lines = [
    `${style.bold(style.removed("error:"))} ${safe(messageOf(error))}`,
    ...statementFacts(error).map(([name, text]) => `  ${style.dim(name.padEnd(9))}${hanging(text, 11)}`),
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

function statementFacts(error: unknown): [name: string, text: string][] {
  const rejection = error instanceof StepError ? error.cause : error;
  // A migration's error has these in its message, beside the line of its file.
  if (!(rejection instanceof DatabaseError) || rejection.message.includes(`SQLSTATE ${rejection.sqlState}`)) return [];
  const step = error instanceof StepError ? error : undefined;
  const facts = {
    SQL: step && abridged(step.step.sql),
    Model: step?.origin,
    Detail: rejection.detail,
    Context: rejection.where,
    SQLSTATE: rejection.sqlState,
  };
  return Object.entries(facts).flatMap(([name, text]) => (text ? [[name, text]] : []));
}

/** The plan above has all of a long statement. */
function abridged(sql: string): string {
  const lines = sql.split("\n");
  return lines.length > MAX_SQL_LINES ? [...lines.slice(0, MAX_SQL_LINES), "..."].join("\n") : sql;
}

function stackOf(error: unknown): string {
  if (!(error instanceof Error)) return "";
  const stack = error.stack ?? error.message;
  return error.cause instanceof Error ? `${stack}\nCaused by ${stackOf(error.cause)}` : stack;
}
