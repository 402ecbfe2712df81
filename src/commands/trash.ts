import { requireAge } from "../core/age.js";
import type { TrashEntry } from "../core/backend/trash.js";
import { MoultError, RefusedError } from "../core/errors.js";
import { parseName } from "../core/names.js";
import type { ConnectionOptions } from "../core/options.js";
import { type Connection, type Database, withConnection } from "./backends.js";

export interface TrashOptions extends ConnectionOptions {
  /** Only the entries with one of these names or locations. */
  names?: string[];
  /** Only the entries that were kept longer ago than this, such as `"2d"`. */
  olderThan?: string;
}

export interface EmptyTrashOptions extends TrashOptions {
  /** Asked before anything is removed. */
  confirm?: (entries: TrashEntry[]) => Promise<boolean>;
}

export interface TrashResult {
  /** With no password. */
  database: string;
  /** Oldest first. */
  entries: TrashEntry[];
}

/** The name may have the default schema before it, as `--allow` prints it. */
function isNamed(entry: TrashEntry, name: string, { defaultSchema }: Connection): boolean {
  const isQualified = name.endsWith(`.${entry.name}`);
  const schema = isQualified ? parseName(name.slice(0, -entry.name.length - 1))?.join(".") : undefined;
  return name === entry.name || name === entry.location || schema === defaultSchema;
}

async function chosenEntries(connection: Connection, { names, olderThan }: TrashOptions): Promise<TrashEntry[]> {
  const latest = olderThan === undefined ? Number.POSITIVE_INFINITY : Date.now() - requireAge("olderThan", olderThan);
  const entries = await connection.trash.list();
  const unknown = names?.find((name) => !entries.some((entry) => isNamed(entry, name, connection)));
  if (unknown !== undefined) {
    throw new MoultError("unknown_entry", `The trash has no entry ${unknown}.`, {
      hint: "`migrate trash` lists them.",
    });
  }
  return entries
    .filter((entry) => names?.some((name) => isNamed(entry, name, connection)) ?? true)
    .filter((entry) => Date.parse(entry.keptAt) <= latest);
}

/**
 * Lists what runs have dropped or overwritten, and a rollback can still bring back. It writes nothing.
 *
 * @example
 * const { entries } = await listTrash(process.env.DATABASE_URL);
 */
export async function listTrash(db: Database, options: TrashOptions = {}): Promise<TrashResult> {
  return withConnection(db, options, async (connection) => ({
    database: connection.label,
    entries: await chosenEntries(connection, options),
  }));
}

/**
 * Removes entries of the trash for good, and gives those that it removed.
 *
 * @example
 * await emptyTrash(process.env.DATABASE_URL, { olderThan: "2d" });
 */
export async function emptyTrash(db: Database, options: EmptyTrashOptions = {}): Promise<TrashResult> {
  return withConnection(db, options, (connection) =>
    connection.withLock(async () => {
      const entries = await chosenEntries(connection, options);
      if (entries.length > 0 && options.confirm && !(await options.confirm(entries))) {
        throw new RefusedError("not_confirmed", "Nothing was removed.");
      }
      await connection.trash.remove(entries);
      return { database: connection.label, entries };
    }),
  );
}
