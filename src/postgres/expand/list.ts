import type { Expansion } from "../../core/backend/connection.js";
import type { Connection } from "../connection/connection.js";
import { findDatabaseError } from "../connection/errors.js";
import { findHistory, historyTables } from "../history/tables.js";
import type { Entry } from "../plan/record.js";

const INSUFFICIENT_PRIVILEGE = "42501";

/** A role may be allowed to read the runs and not the snapshot. It still gets the rest of `status`. */
function unlessDenied(error: unknown): Expansion[] {
  if (findDatabaseError(error)?.sqlState === INSUFFICIENT_PRIVILEGE) return [];
  throw error;
}

async function readExpansions(connection: Connection): Promise<Expansion[]> {
  // The search in the text keeps the server from parsing, and from sending, the rows that have none.
  const { rows } = await connection.session.query<{ objects: Pick<Entry, "declared">[] }>(
    `SELECT objects FROM ${historyTables(connection).snapshot} WHERE objects::text LIKE '%"expansion"%' ORDER BY unit`,
  );
  return rows.flatMap((row) => row.objects).flatMap(({ declared }) => declared.hints?.expansion?.items ?? []);
}

/** What the snapshot has as expanded. */
export async function listExpansions(connection: Connection): Promise<Expansion[]> {
  return (await findHistory(connection)).snapshot ? readExpansions(connection).catch(unlessDenied) : [];
}
