import type { Connection } from "./connection.js";
import { DatabaseError } from "./errors.js";
import { beginSql, rollingBackOnError, type Settings } from "./transaction.js";
import { mayGrant } from "./warnings.js";

/** A transaction that spends no round trip of its own on BEGIN or COMMIT. */
export interface LeanTransaction {
  /** Call it before using the session directly. */
  open(): Promise<void>;
  run(sql: string): Promise<void>;
  /** Runs `closing`, and commits. */
  commit(closing: string): Promise<void>;
  /** Sends `sql`, `closing` and the COMMIT at once. `sql` may leave no quote or comment open, and gets the blame for errors. */
  commitAfter(sql: string, closing: string): Promise<void>;
}

const QUOTED = /'[^']*'|"[^"]*"/g;

/** Whether SQL is sure to leave no quote or comment open, which would take in what follows it. */
export function isClosed(sql: string): boolean {
  return !sql.includes("\\") && !/['"$]|\/\*|--/.test(sql.replace(QUOTED, ""));
}

/** The error as if `sql` had been sent alone. */
function forStatement(error: unknown, before: string, sql: string): unknown {
  if (!(error instanceof DatabaseError)) return error;
  const position = (error.position ?? 0) - [...before].length;
  const end = [...sql].length + 1;
  // The server met the semicolon that was put behind it.
  if (position === end) error.message = error.message.replace('at or near ";"', "at end of input");
  return Object.assign(error, { sql, position: position > 0 && position <= end ? position : undefined });
}

/** Runs `work`, which must commit, under the connection's search path. Rolls back if it throws. */
export function leanTransaction<T>(
  connection: Connection,
  settings: Settings,
  work: (transaction: LeanTransaction) => Promise<T>,
): Promise<T> {
  let unsent = `${beginSql(connection, { settings })}; `;
  async function send(sql: string, after = ""): Promise<void> {
    const before = unsent;
    unsent = "";
    try {
      await connection.session.script(before + sql + after);
    } catch (error) {
      throw forStatement(error, before, sql);
    }
  }
  async function commitAfter(sql: string, closing: string): Promise<void> {
    if (!mayGrant(sql)) return send(sql, `;\n${closing}; COMMIT`);
    // A GRANT that did nothing is known by its warning, which must be read before the commit is sent.
    await send(sql);
    await send(`${closing}; COMMIT`);
  }
  return rollingBackOnError(connection, () =>
    work({
      open: async () => (unsent ? send("") : undefined),
      run: (sql) => send(sql),
      commit: (closing) => send(`${closing}; COMMIT`),
      commitAfter,
    }),
  );
}
