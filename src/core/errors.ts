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

export function interrupted(cause?: unknown): MoultError {
  return new MoultError("interrupted", "Interrupted.", { hint: "Run the command again to finish.", cause });
}

/** `emptySetting` names the setting that was to give the URL. */
export function noDatabase(emptySetting?: string): MoultError {
  if (emptySetting) {
    return new MoultError("no_url", `${emptySetting} is empty.`, { hint: "Give it a URL, remove it, or pass --url." });
  }
  return new MoultError("no_url", "No database URL was given.", {
    hint: "Pass --url, set DATABASE_URL, or set `url` in migrate.config.ts. `migrate init` starts a project.",
  });
}
