// What a transaction refuses on every database.

import { MoultError } from "../core/errors.js";
import type { Isolation, TransactionOptions } from "./adapter.js";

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

export function transactionEnded(): MoultError {
  return new MoultError("transaction_ended", "A query was made in a transaction that has already ended.", {
    hint: "Await every query before the transaction's callback returns or throws.",
  });
}

export function closedInTransaction(): MoultError {
  return new MoultError("transaction_open", "The repo cannot be closed from inside a transaction.", {
    hint: "Close it after the transaction has ended.",
  });
}
