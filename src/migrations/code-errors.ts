// What can be wrong with a migration in TypeScript or JavaScript, on any database.

import { adviceOf, MoultError, messageOf, RefusedError } from "../core/errors.js";
import { locateError } from "../project/locate.js";

type Exports = Partial<Record<"up" | "down" | "change" | "transaction" | "retry", unknown>>;

const SHAPE = "A migration exports `up` and `down`, or `change`. `transaction` and `retry` are true or false.";

export function checkShape<Migration extends Exports>(given: unknown, label: string): Migration {
  const migration = (given ?? {}) as Migration;
  const refuse = (problem: string) => new MoultError("invalid_migration", `${label} ${problem}.`, { hint: SHAPE });
  if (migration.up === undefined && migration.change === undefined) throw refuse("has neither `up` nor `change`");
  if (migration.change !== undefined && (migration.up ?? migration.down) !== undefined) {
    throw refuse("has `change` beside `up` or `down`");
  }
  for (const name of ["transaction", "retry"] as const) {
    if (typeof (migration[name] ?? true) !== "boolean") throw refuse(`has a \`${name}\` that is not true or false`);
  }
  return migration;
}

export function noDown(label: string): RefusedError {
  return new RefusedError("irreversible", `${label} cannot be rolled back: it has no \`down\`.`, {
    hint: "Export one. Leave it empty if there is nothing to undo.",
  });
}

export function irreversible(label: string, call: string, remedy: string): RefusedError {
  return new RefusedError("irreversible", `${label} cannot be rolled back: ${call} cannot be reversed.`, {
    hint: `${remedy}, or export \`up\` and \`down\` in place of \`change\`.`,
  });
}

export function usedAfterReturn(label: string): MoultError {
  return new MoultError("invalid_migration", `${label} used its builder after it had returned.`, {
    hint: "Await all that the migration starts.",
  });
}

/** What a migration's code threw, as an error that names the file and, where it can, the line. */
export async function codeFailure(label: string, error: unknown): Promise<MoultError> {
  if (error instanceof MoultError && (error.message.startsWith(label) || error.code === "interrupted")) return error;
  const place = await locateError(error);
  const named = place?.startsWith(label) ? place : [label, place].filter(Boolean).join(": ");
  const { code, hint } = adviceOf(error);
  return new MoultError(code ?? "migration_failed", `${named}: ${messageOf(error)}`, {
    hint: hint ?? "Mend the migration, and run it again.",
    cause: error,
  });
}
