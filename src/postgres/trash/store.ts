import type { TrashEntry, TrashStore } from "../../core/backend/trash.js";
import type { Connection } from "../connection/connection.js";
import { transaction } from "../connection/transaction.js";
import { findHistory, historyTables } from "../history/tables.js";
import { qualifiedName } from "../schema/quote.js";
import { type Entry, keyColumns, subjectName } from "./entry.js";
import { removeEntries } from "./removal.js";
import { readTrash } from "./state.js";
import { migrationToken } from "./tokens.js";

/** To count the rows of a larger entry would take many seconds. */
const MAX_COUNTED_BYTES = 1024 ** 3;

type Owner = Pick<TrashEntry, "run" | "migration">;

/** The runs, by their tokens. */
async function ownersOf(connection: Connection): Promise<Map<string | undefined, Owner>> {
  if (!(await findHistory(connection)).runs) return new Map();
  const { rows } = await connection.session.query<{ id: number; version: string | null; tokens: string[] | null }>(
    `SELECT id, version, details -> 'tokens' AS tokens FROM ${historyTables(connection).runs} ORDER BY id`,
  );
  const pairs = rows.flatMap(({ id, version, tokens }): [string, Owner][] => {
    if (version !== null) return [[migrationToken(version), { run: id, migration: version }]];
    return (tokens ?? []).map((token) => [token, { run: id }]);
  });
  return new Map(pairs);
}

async function rowsOf({ session }: Connection, entry: Entry): Promise<number> {
  if (!entry.isOwned || (entry.bytes > MAX_COUNTED_BYTES && entry.estimatedRows > 0)) return entry.estimatedRows;
  const list = entry.key ? `DISTINCT ${keyColumns(entry.key).join(", ")}` : "";
  const counting = `SELECT count(*)::float8 AS rows FROM (SELECT ${list} FROM ${qualifiedName(entry.relation)}) AS kept`;
  return (await session.query<{ rows: number }>(counting)).rows[0]?.rows ?? 0;
}

async function listEntries(connection: Connection): Promise<TrashEntry[]> {
  const { entries, defaultSchema } = await readTrash(connection);
  const owners = entries.length > 0 ? await ownersOf(connection) : undefined;
  const listed: TrashEntry[] = [];
  for (const entry of entries) {
    listed.push({
      name: subjectName(entry.subject, defaultSchema),
      kind: entry.kind,
      ...owners?.get(entry.run),
      byRollback: entry.byRollback === true,
      rows: await rowsOf(connection, entry),
      bytes: entry.bytes,
      keptAt: new Date(entry.keptAt).toISOString(),
      expiresAt: new Date(entry.expiresAt).toISOString(),
      location: qualifiedName(entry.relation),
    });
  }
  return listed;
}

export function trashStore(connection: Connection): TrashStore {
  return {
    list: () => transaction(connection, () => listEntries(connection), { readOnly: true }),
    remove(entries) {
      const locations = new Set(entries.map(({ location }) => location));
      return removeEntries(connection, ({ relation }) => locations.has(qualifiedName(relation)));
    },
    removeExpired: () =>
      removeEntries(connection, (entry) => entry.isOwned && (entry.isExpired || entry.unfinished === true)),
  };
}
