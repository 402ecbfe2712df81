import { RefusedError } from "../core/errors.js";

export const EXIT = { done: 0, failed: 1, different: 2, refused: 3 } as const;
export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

export function exitCodeOf(error: unknown): ExitCode {
  return error instanceof RefusedError ? EXIT.refused : EXIT.failed;
}
