import { RefusedError } from "../errors.js";

export const EXIT = { done: 0, failed: 1, different: 2, refused: 3 } as const;
export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

export function exitCodeOf(error: unknown): ExitCode {
  return error instanceof RefusedError ? EXIT.refused : EXIT.failed;
}

/** One code for many targets. 3 promises that nothing changed, so it is a failure once another target has. */
export function overallExitCode(outcomes: readonly { exitCode: ExitCode; changed: boolean }[]): ExitCode {
  const codes = new Set(outcomes.map((outcome) => outcome.exitCode));
  if (codes.has(EXIT.failed)) return EXIT.failed;
  if (codes.has(EXIT.refused)) return outcomes.some((outcome) => outcome.changed) ? EXIT.failed : EXIT.refused;
  return codes.has(EXIT.different) ? EXIT.different : EXIT.done;
}
