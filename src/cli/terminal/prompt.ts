import { createInterface } from "node:readline";
import type { Terminal } from "./terminal.js";

/** Asks on the terminal. Ctrl-C and Ctrl-D give an empty answer. */
export function ask(terminal: Terminal, question: string, signal: AbortSignal): Promise<string> {
  terminal.clearStatus();
  const lines = createInterface({ input: process.stdin, output: process.stderr, signal });
  return new Promise((resolve) => {
    const giveUp = (): void => {
      terminal.log("");
      resolve("");
    };
    lines.once("close", giveUp);
    lines.question(question, (answer) => {
      lines.off("close", giveUp).close();
      resolve(answer.trim());
    });
  });
}
