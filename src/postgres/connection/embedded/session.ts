import { setImmediate } from "node:timers/promises";
import type { PGliteLike, PGliteResult } from "../database.js";
import { toDatabaseError } from "../errors.js";
import { builtInPGliteParsers } from "../pg/type-parsers.js";
import type { Result, Session } from "../session.js";
import type { Notice } from "../warnings.js";

function toResult<R>({ rows, rowCount, affectedRows }: PGliteResult): Result<R> {
  return { rows: rows as R[], count: rowCount ?? (affectedRows || rows.length) };
}

async function send<T>(sql: string, run: () => Promise<T>): Promise<T> {
  // PGlite never yields to the event loop by itself, and Ctrl-C would go unseen until the end.
  await setImmediate();
  try {
    return await run();
  } catch (error) {
    throw toDatabaseError(error, sql);
  }
}

export function pgliteSession(pglite: PGliteLike, label: string, onNotice: (notice: Notice) => void): Session {
  const options = async () => ({ parsers: await builtInPGliteParsers(), onNotice });
  return {
    label,
    embedded: true,
    query: async (sql, parameters = []) =>
      toResult(await send(sql, async () => pglite.query(sql, [...parameters], await options()))),
    script: async (sql) =>
      (await send(sql, async () => pglite.exec(sql, await options()))).map((result) => toResult(result)),
  };
}
