import type { ScriptLanguage } from "../../core/backend/describer.js";
import { hidePasswords } from "../../core/passwords.js";
import type { Lock, Step } from "../../core/plan/step.js";
import { oneLine, printable } from "../../core/text/printable.js";
import { formatSize } from "../../core/text/quantities.js";
import type { Style } from "../style.js";

interface ScriptLine {
  text: string;
  /** False for what stands around the statements: comments, `BEGIN` and `COMMIT`. */
  isStatement: boolean;
}

/** The steps as a script that runs, so with any password in it. */
export function exactScript(steps: readonly Step[], language: ScriptLanguage): string[] {
  return scriptLines(steps, language).map((line) => line.text);
}

/** The steps as a script for people to read. */
export function renderScript(steps: readonly Step[], language: ScriptLanguage, style: Style): string {
  const rendered = scriptLines(steps, language).map(({ text, isStatement }) =>
    isStatement ? printable(hidePasswords(text)) : style.dim(text),
  );
  return rendered.join("\n");
}

/** Whether the step at this place is the first of its transaction, and whether it is the last. */
export function transactionEdges(steps: readonly Step[], index: number): { begins: boolean; commits: boolean } {
  const transaction = steps[index]?.transaction;
  return {
    begins: transaction !== null && transaction !== steps[index - 1]?.transaction,
    commits: transaction !== null && transaction !== steps[index + 1]?.transaction,
  };
}

/** Puts `BEGIN` and `COMMIT` around each transaction, and each step's locks above it. */
function scriptLines(steps: readonly Step[], language: ScriptLanguage): ScriptLine[] {
  const comment = commentIn(language);
  const lines: ScriptLine[] = [];
  for (const [index, step] of steps.entries()) {
    const { begins, commits } = transactionEdges(steps, index);
    if (begins) lines.push({ text: "BEGIN;", isStatement: false });
    for (const remark of remarksOn(step, language)) lines.push({ text: comment(remark), isStatement: false });
    lines.push({ text: terminated(step.sql), isStatement: true });
    if (commits) lines.push({ text: "COMMIT;", isStatement: false });
  }
  return lines;
}

function lockRemark({ mode, table, size, blocks }: Lock): string {
  return `${mode} on ${table}${size ? ` (${formatSize(size)})` : ""}: blocks ${blocks}`;
}

function remarksOn({ lock, otherLocks = [], batchedOver }: Step, { batchRemark }: ScriptLanguage): string[] {
  return [...(lock ? [lock, ...otherLocks].map(lockRemark) : []), ...(batchedOver ? [batchRemark] : [])];
}

export function commentIn({ lineComment }: Pick<ScriptLanguage, "lineComment">): (text: string) => string {
  return (text) => `${lineComment} ${oneLine(text)}`;
}

/** Adds the semicolon, on a line of its own where a comment at the end could swallow it. */
export function terminated(sql: string): string {
  return sql.includes("--", sql.lastIndexOf("\n") + 1) ? `${sql}\n;` : `${sql};`;
}
