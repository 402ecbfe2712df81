/** A failure that a user can act on: `message` names the cause and `hint` the next step. */
export class MoultError extends Error {
  override name = "MoultError";
  /** Stable and machine-readable, such as `"invalid_model"`. */
  readonly code: string;
  readonly hint: string | undefined;

  constructor(code: string, message: string, options: { hint?: string; cause?: unknown } = {}) {
    super(message, { cause: options.cause });
    this.code = code;
    this.hint = options.hint;
  }
}

/** moult declined to go on, and nothing was changed. The command line exits with 3. */
export class RefusedError extends MoultError {
  override name = "RefusedError";
}

export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}

/** The code and the hint of a `MoultError`, also of one from another copy of moult that a user's file imported. */
export function adviceOf(thrown: unknown): Partial<Pick<MoultError, "code" | "hint">> {
  return thrown instanceof Error && "hint" in thrown ? (thrown as MoultError) : {};
}
