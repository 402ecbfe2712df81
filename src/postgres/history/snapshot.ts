import { isEqual } from "../../core/compare.js";
import { requireKnownFormat } from "../../core/formats.js";
import { hashOf } from "../../core/hash.js";
import { groupBy } from "../../core/lists.js";
import type { Connection } from "../connection/connection.js";
import { transaction } from "../connection/transaction.js";
import type { Entry, Recorded } from "../plan/record.js";
import { idOf, topLevelIdOf } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";
import { historyTables } from "./tables.js";
import { writeUnpublished } from "./writing.js";

export const SNAPSHOT_FORMAT = 1;

/** The snapshot has one row for each table or other top-level object. A row's header tells if it is still up to date. */
export interface Header {
  /** A hash of what the models declared. */
  hash: string;
  /** The catalog version when the catalog last matched this row. Its column is `stamp`. */
  catalogVersion: string | null;
  /** It covers all the models, and only one row holds it. Its column is `seal`. */
  modelsChecksum?: ModelsChecksum | null;
}

/** By the id of each row's top-level object. */
export type Headers = ReadonlyMap<string, Header>;

export interface ModelsChecksum {
  /** A hash of the models before they are compiled, together with the hashes of all rows. */
  hash: string;
  /** The schemas that the models' objects are in or point at. */
  schemas: string[];
}

/** `true` stands for a catalog form that is just as it was declared. */
interface StoredEntry extends Omit<Entry, "catalog"> {
  catalog?: SchemaObject | true;
}

function isSameHeader(stored: Header | undefined, { hash, catalogVersion }: Header): boolean {
  return stored?.hash === hash && stored.catalogVersion === catalogVersion;
}

/** The table must be there: see `findHistory`. */
export async function readHeaders(connection: Connection): Promise<Map<string, Header>> {
  const table = historyTables(connection).snapshot;
  const { rows } = await connection.session.query<Header & { unit: string; format: number }>(
    `SELECT unit, format, declared_hash AS hash, stamp AS "catalogVersion", seal AS "modelsChecksum"
    FROM ${table} ORDER BY unit`,
  );
  for (const { format } of rows) requireKnownFormat(`The snapshot in ${table}`, format, SNAPSHOT_FORMAT);
  return new Map(rows.map(({ unit, format: _format, ...header }) => [unit, header]));
}

/**
 * Stores the checksum in the row with this id, and clears it in the others.
 * It needs no migration lock, and never waits for a run that has one.
 */
export async function writeModelsChecksum(connection: Connection, id: string, checksum: ModelsChecksum): Promise<void> {
  const table = historyTables(connection).snapshot;
  const update = ([key, value]: string[]): string =>
    `UPDATE ${table} SET seal = CASE WHEN unit = ${key} THEN ${value}::text::json END WHERE unit IN (SELECT unit FROM ${table}
      WHERE seal::text IS DISTINCT FROM CASE WHEN unit = ${key} THEN ${value} END FOR UPDATE SKIP LOCKED)`;
  const write = (): Promise<void> => writeUnpublished(connection, table, [id, JSON.stringify(checksum)], update);
  // To keep the write from subscribers takes a lock on the whole table.
  await (connection.server.hasPublications
    ? transaction(connection, write, { settings: { lock_timeout: "1" } })
    : write());
}

/** All entries, or those of the top-level objects with these ids. */
export async function readEntries(connection: Connection, ids?: readonly string[]): Promise<Map<string, Entry>> {
  const { rows } = await connection.session.query<{ objects: StoredEntry[] }>(
    `SELECT objects FROM ${historyTables(connection).snapshot}
    WHERE $1::text IS NULL OR unit IN (SELECT json_array_elements_text($1::text::json))`,
    [ids ? JSON.stringify(ids) : null],
  );
  const entries = new Map<string, Entry>();
  for (const { catalog, ...entry } of rows.flatMap((row) => row.objects)) {
    entries.set(idOf(entry.declared), { ...entry, catalog: catalog === true ? entry.declared : catalog });
  }
  return entries;
}

export interface SnapshotUpdate {
  /** All the entries of the rows concerned, as they were read and as they are to be. */
  before: Recorded;
  after: Recorded;
  /** For the rows that are known to agree with the catalog. Any other that is written gets no catalog version. */
  headers?: Headers;
  /** As they were read. Those that stay the same are not sent. */
  storedHeaders?: Headers;
}

const byRow = (entries: Recorded): Map<string, Entry[]> =>
  groupBy(entries.values(), (entry) => topLevelIdOf(entry.declared));

function toStored({ declared, catalog, onceRenamedFrom }: Entry): StoredEntry {
  return { declared, catalog: isEqual(declared, catalog) || catalog, onceRenamedFrom };
}

/** Writes the rows that differ, in one round trip and inside the caller's transaction. */
export async function writeSnapshot(
  connection: Connection,
  { before, after, headers = new Map(), storedHeaders }: SnapshotUpdate,
): Promise<void> {
  const [old, wanted] = [byRow(before), byRow(after)];
  const written = [...wanted].filter(([id, entries]) => !isEqual(old.get(id), entries));
  const rows = written.map(([id, entries]) => ({
    unit: id,
    ...(headers.get(id) ?? { hash: hashOf(entries.map((entry) => entry.declared)), catalogVersion: null }),
  }));
  // One line for each row. As strings inside the rows' JSON, they would be escaped and parsed twice.
  const objects = written.map(([, entries]) => JSON.stringify(entries.map(toStored))).join("\n");
  const isWritten = new Set(written.map(([id]) => id));
  const renewed = [...headers]
    .filter(([id, header]) => !isWritten.has(id) && !isSameHeader(storedHeaders?.get(id), header))
    .map(([id, header]) => ({ unit: id, ...header }));
  const gone = [...old.keys()].filter((id) => !wanted.has(id));
  const table = historyTables(connection).snapshot;
  const records = (parameter: string | undefined): string =>
    `json_to_recordset(${parameter}::text::json) AS (unit text, hash text, "catalogVersion" text)`;
  const write = ([goneIds, newHeaders, newRows, lines]: string[]): string =>
    `WITH gone AS (DELETE FROM ${table} WHERE unit IN (SELECT json_array_elements_text(${goneIds}::text::json))),
    renewed AS (UPDATE ${table} kept SET declared_hash = given.hash, stamp = given."catalogVersion" FROM ROWS FROM (${records(newHeaders)}) given
      WHERE kept.unit = given.unit AND (kept.declared_hash, kept.stamp) IS DISTINCT FROM (given.hash, given."catalogVersion"))
    INSERT INTO ${table} (unit, format, declared_hash, stamp, objects)
    SELECT unit, ${SNAPSHOT_FORMAT}, hash, stamp, objects::json
    FROM ROWS FROM (${records(newRows)}, string_to_table(${lines}, chr(10))) given(unit, hash, stamp, objects)
    ON CONFLICT (unit) DO UPDATE
    SET format = excluded.format, declared_hash = excluded.declared_hash, stamp = excluded.stamp, objects = excluded.objects`;
  const lists = [gone, renewed, rows].map((list) => JSON.stringify(list));
  await writeUnpublished(connection, table, [...lists, objects], write);
}
