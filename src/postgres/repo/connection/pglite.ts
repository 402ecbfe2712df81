import type { PGlite, Transaction } from "@electric-sql/pglite";
import { Queue } from "../../../core/queue.js";
import { toDatabaseError } from "../../connection/errors.js";
import { asText } from "../values/parsers.js";
import type { Session, SessionSource, TextRow } from "./connection.js";

/** Answers every OID with a parser, or a serializer, that leaves the text as it is. */
const UNCONVERTED = new Proxy({}, { get: () => asText });
const OPTIONS = { rowMode: "array", parsers: UNCONVERTED, serializers: UNCONVERTED } as const;

function sessionOf(pglite: Pick<Transaction, "query" | "exec">, inCallersTransaction: boolean): Session {
  return {
    inCallersTransaction: () => inCallersTransaction,
    async run({ sql, parameters }) {
      try {
        const { fields, rows, rowCount, affectedRows, command } = await pglite.query<TextRow>(sql, parameters, OPTIONS);
        return { columns: fields, rows, count: rowCount ?? (affectedRows || rows.length), command };
      } catch (error) {
        throw toDatabaseError(error, sql);
      }
    },
    async script(sql) {
      try {
        return ((await pglite.exec(sql, OPTIONS)).at(-1)?.rows ?? []) as TextRow[];
      } catch (error) {
        throw toDatabaseError(error, sql);
      }
    },
  };
}

/**
 * Whether the caller ran a plain BEGIN. A `pglite.transaction` holds PGlite's lock instead, so this waits for its end.
 */
async function hasOpenTransaction(pglite: PGlite): Promise<boolean> {
  if (!pglite.isInTransaction?.()) return false;
  return pglite._runExclusiveTransaction(async () => pglite.isInTransaction());
}

export function pgliteSource(pglite: PGlite, close: () => Promise<void>): SessionSource {
  const queue = new Queue();

  async function reserve<T>(work: (session: Session) => Promise<T>): Promise<T> {
    // `pglite.transaction` would commit the caller's.
    if (await hasOpenTransaction(pglite)) return work(sessionOf(pglite, true));
    // Only PGlite's own transaction keeps its other users out. The BEGIN and COMMIT around ours change nothing.
    return pglite.transaction((transaction) => work(sessionOf(transaction, false)));
  }

  return {
    single: true,
    reserve: (work) => queue.run(() => reserve(work)),
    withoutTransaction: (work) => queue.run(() => work(sessionOf(pglite, false))),
    close,
  };
}
