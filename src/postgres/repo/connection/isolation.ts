import { MoultError } from "../../../core/errors.js";
import type { Isolation, TransactionOptions } from "../../../repo/adapter.js";

const ISOLATION_LEVELS: readonly Isolation[] = ["read committed", "repeatable read", "serializable"];

export function checkIsolation(isolation: Isolation | undefined): void {
  if (isolation === undefined || ISOLATION_LEVELS.includes(isolation)) return;
  throw new MoultError("invalid_option", `${JSON.stringify(isolation)} is no isolation level.`, {
    hint: `Use one of: ${ISOLATION_LEVELS.join(", ")}.`,
  });
}

export function checkNestedOptions({ isolation, readOnly }: TransactionOptions): void {
  if (isolation === undefined && !readOnly) return;
  throw new MoultError("invalid_option", "A nested transaction cannot choose its isolation or be read-only.", {
    hint: "Give these options to the outermost transaction.",
  });
}

export function beginCommand({ isolation, readOnly }: TransactionOptions): string {
  return `begin${isolation ? ` isolation level ${isolation}` : ""}${readOnly ? " read only" : ""}`;
}
