import type { PGlite, Transaction } from "@electric-sql/pglite";
import { toDatabaseError } from "../../database/errors.js";
import { asText } from "../values/parsers.js";
import type { Connection, Driver, TextRow } from "./connection.js";

/** Answers every OID with a parser, or a serializer, that leaves the text as it is. */
const UNCONVERTED = new Proxy({}, { get: () => asText });
const OPTIONS = { rowMode: "array", parsers: UNCONVERTED, serializers: UNCONVERTED } as const;

function connectionOf(pglite: Pick<Transaction, "query">): Connection {
  return {
    async run({ sql, parameters }) {
      try {
        const { fields, rows, rowCount, affectedRows, command } = await pglite.query<TextRow>(sql, parameters, OPTIONS);
        return { columns: fields, rows, count: rowCount ?? (affectedRows || rows.length), command };
      } catch (error) {
        throw toDatabaseError(error, sql);
      }
    },
  };
}

export function pgliteDriver(pglite: PGlite, close: () => Promise<void>): Driver {
  return {
    ...connectionOf(pglite),
    single: true,
    // Only PGlite's own transaction keeps its other users out. The BEGIN and COMMIT around ours change nothing.
    reserve: (work) => pglite.transaction((transaction) => work(connectionOf(transaction))),
    close,
  };
}
