import { MoultError } from "../../../core/errors.js";
import type { Statement } from "../../../repo/query/query.js";
import { DatabaseError } from "../../connection/errors.js";
import {
  command,
  type Driver,
  type ReservedConnection,
  type Session,
  type SessionSource,
  type TextResult,
} from "./connection.js";
import { beginWithSettings, readOwnSettings, STATEMENT_PRELUDE, withSettingsRestored } from "./settings.js";

/** The SQLSTATEs for a statement that cannot run in a transaction block, and for a procedure that commits in one. */
const REFUSED_IN_TRANSACTION = ["25001", "2D000"];
const SERIALIZATION_FAILURE = "40001";
const MAX_ATTEMPTS = 100;
const OPENING_COMMANDS = ["BEGIN", "START"];

/** Rolls back a raw BEGIN. Otherwise later writes on this pooled connection would succeed and never be committed. */
async function refuseOpenTransaction(session: Session, result: TextResult): Promise<TextResult> {
  if (!OPENING_COMMANDS.includes(result.command ?? "")) return result;
  await session.run(command("rollback"));
  throw new MoultError("invalid_query", "repo.query cannot leave a transaction open.", {
    hint: "Use repo.transaction.",
  });
}

/** For a driver that cannot send several statements at once. */
async function runInOwnTransaction(session: Session, statement: Statement): Promise<TextResult> {
  try {
    await beginWithSettings(session, {});
    const result = await session.run(statement);
    await session.run(command("commit"));
    return result;
  } catch (error) {
    await session.run(command("rollback")).catch(() => {});
    throw error;
  }
}

/**
 * Runs a statement as a transaction by itself, at the database's own isolation level, which a program may rely on. One
 * that a stricter level rolls back has changed nothing, so it runs again and sees what the other writer committed.
 */
async function runAlone(session: Session, statement: Statement): Promise<TextResult> {
  for (let attempt = 1; ; attempt += 1) {
    try {
      return await (session.runAfter?.(STATEMENT_PRELUDE, statement) ?? runInOwnTransaction(session, statement));
    } catch (error) {
      const mayRetry = error instanceof DatabaseError && error.sqlState === SERIALIZATION_FAILURE;
      if (!mayRetry || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}

/**
 * Runs every statement under the same settings, whatever the session has, and leaves the session's own as they were.
 */
export function withFixedSettings(source: SessionSource): Driver {
  function reserve<T>(work: (session: Session, inCallersTransaction: boolean) => Promise<T>): Promise<T> {
    return source.reserve(async (session) => {
      if (!session.inCallersTransaction()) return work(session, false);
      const ownSettings = await readOwnSettings(session);
      if (!session.inCallersTransaction()) return work(session, false);
      return withSettingsRestored(session, ownSettings, () => work(session, true));
    });
  }

  /** Gives nothing for a statement such as `vacuum`, which the server runs only by itself. */
  async function tryWithSettings(session: Session, statement: Statement): Promise<TextResult | undefined> {
    try {
      return await refuseOpenTransaction(session, await runAlone(session, statement));
    } catch (error) {
      if (error instanceof DatabaseError && REFUSED_IN_TRANSACTION.includes(error.sqlState)) return undefined;
      throw error;
    }
  }

  async function run(statement: Statement): Promise<TextResult> {
    const result = await reserve((session, inCallersTransaction) =>
      inCallersTransaction ? session.run(statement) : tryWithSettings(session, statement),
    );
    if (result) return result;
    return source.withoutTransaction(async (session) => refuseOpenTransaction(session, await session.run(statement)));
  }

  function connectionOf(session: Session, inCallersTransaction: boolean): ReservedConnection {
    return {
      inCallersTransaction,
      run: (statement) => session.run(statement),
      begin: (options) => beginWithSettings(session, options),
    };
  }

  return {
    single: source.single,
    run,
    reserve: (work) => reserve((session, inCallersTransaction) => work(connectionOf(session, inCallersTransaction))),
    pin: source.pin?.bind(source),
    close: () => source.close(),
  };
}
