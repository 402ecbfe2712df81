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
