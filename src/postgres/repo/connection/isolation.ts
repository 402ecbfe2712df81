import type { TransactionOptions } from "../../../repo/adapter.js";

export function beginCommand({ isolation, readOnly }: TransactionOptions): string {
  return `begin${isolation ? ` isolation level ${isolation}` : ""}${readOnly ? " read only" : ""}`;
}
