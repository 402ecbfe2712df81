import { MoultError } from "../../core/errors.js";
import { hidePasswords } from "../../core/passwords.js";

/** The server's error codes that moult acts on. */
export const CODES = {
  unauthorized: 13,
  authenticationFailed: 18,
  namespaceNotFound: 26,
  indexNotFound: 27,
  namespaceExists: 48,
  maxTimeExpired: 50,
  documentValidationFailure: 121,
  notSupportedInTransaction: 263,
  duplicateKey: 11000,
} as const;

const MAX_STEP_LINES = 30;

const HINTS: Record<number, string> = {
  [CODES.unauthorized]: "Grant this user the roles readWrite and dbAdmin on the database.",
  [CODES.authenticationFailed]: "Check the user, the password and authSource in the URL.",
};

/** What the driver's errors have. They are known by name, since a caller's client may be of another copy of it. */
export interface DriverError extends Error {
  code?: number | string;
  codeName?: string;
  keyPattern?: object;
  errInfo?: unknown;
  hasErrorLabel(label: string): boolean;
}

export function isDriverError(error: unknown): error is DriverError {
  return error instanceof Error && "hasErrorLabel" in error;
}

export function hasCode(error: unknown, ...codes: number[]): boolean {
  return isDriverError(error) && codes.includes(Number(error.code));
}

export function isUnreachable(error: DriverError): boolean {
  return /^Mongo(?:Network|ServerSelection|PoolCleared)|^PoolCleared/.test(error.name);
}

interface Failure {
  code?: string;
  hint?: string;
  step?: string;
}

/**
 * A command that MongoDB rejected, or a connection that was lost. Its `cause` is the driver's error.
 *
 * @example
 * if (error instanceof MongoDatabaseError && error.serverCode === 11000) console.log("It is there already.");
 */
export class MongoDatabaseError extends MoultError {
  override name = "MongoDatabaseError";
  /** MongoDB's number for the error. Left out if the server did not answer. */
  readonly serverCode: number | undefined;
  readonly codeName: string | undefined;
  /** The step of a plan that failed, as mongosh writes it. */
  readonly step: string | undefined;

  constructor(cause: DriverError, { code = "database_error", hint, step }: Failure = {}) {
    const isLost = isUnreachable(cause);
    const usual = isLost ? "Check that the server is up, then try again." : HINTS[Number(cause.code)];
    const advice = [usual, hint].filter(Boolean).join(" ") || undefined;
    super(isLost ? "connection_lost" : code, hidePasswords(cause.message), { hint: advice, cause });
    this.serverCode = typeof cause.code === "number" ? cause.code : undefined;
    this.codeName = cause.codeName;
    this.step = step;
  }

  /** Whether the server refused the command, which then changed nothing. */
  get isRejection(): boolean {
    return (this.cause as DriverError).name === "MongoServerError" && this.serverCode !== CODES.maxTimeExpired;
  }
}

/** Wraps an error of the driver. Any other error comes back as it is. */
export function toDatabaseError(error: unknown, failure?: Failure): unknown {
  return isDriverError(error) ? new MongoDatabaseError(error, failure) : error;
}

export function errorFacts(error: unknown): [name: string, text: string][] {
  const found = error instanceof MoultError && error.cause instanceof MongoDatabaseError ? error.cause : error;
  if (!(found instanceof MongoDatabaseError)) return [];
  const facts = {
    Step: found.step?.split("\n").slice(0, MAX_STEP_LINES).join("\n"),
    Code: [found.serverCode, found.codeName].filter(Boolean).join(" "),
  };
  return Object.entries(facts).flatMap(([name, text]) => (text ? [[name, text]] : []));
}
