import type { Connection } from "../connection/connection.js";
import { retryOnLocks } from "../connection/locks/retry.js";
import { transaction } from "../connection/transaction.js";
import { runSelected } from "../schema/blocks.js";
import type { QualifiedName, Sql } from "../schema/objects.js";
import { qualifiedName, quoteBody, quoteName, quoteText } from "../schema/quote.js";
import type { Entry } from "./entry.js";
import { laterValuesOf } from "./names.js";
import { readTrash, type TrashState } from "./state.js";

/** Drops the trigger that copies a table's writes into an entry, and its function. */
export function dropTriggerSql(entry: QualifiedName): Sql {
  const routine = `${qualifiedName(entry)}()`;
  const triggers = `SELECT format('DROP TRIGGER %I ON %s', tgname, tgrelid::regclass) FROM pg_trigger
    WHERE tgfoid = to_regprocedure(${quoteText(routine)}) AND tgparentid = 0`;
  return `DO ${quoteBody(`BEGIN\n  ${runSelected(triggers)};\n  DROP FUNCTION IF EXISTS ${routine};\nEND`)}`;
}

export function dropEntrySql({ kind, relation }: Pick<Entry, "kind" | "relation">): Sql {
  const hasValues = kind === "column" || kind === "values";
  return `DROP TABLE IF EXISTS ${[...(hasValues ? [laterValuesOf(relation)] : []), relation].map(qualifiedName).join(", ")}`;
}

/** A statement that is skipped if something still uses the object, or another role owns it. */
function ifUnused(sql: Sql): Sql {
  return `DO ${quoteBody(`BEGIN ${sql}; EXCEPTION WHEN dependent_objects_still_exist OR insufficient_privilege THEN END`)}`;
}

function run(connection: Connection, statements: Sql[]): Promise<unknown> {
  const script = statements.join(";\n");
  return retryOnLocks(connection, (settings) =>
    transaction(connection, () => connection.session.script(script), { settings }),
  );
}

async function dropEach(connection: Connection, entries: readonly Entry[]): Promise<void> {
  for (const entry of entries) {
    await run(connection, [...(entry.unfinished ? [dropTriggerSql(entry.relation)] : []), dropEntrySql(entry)]);
  }
}

/** Removes the chosen entries, each in a transaction of its own, and then the enums and the schema if they are unused. */
export async function removeEntries(connection: Connection, isChosen: (entry: Entry) => boolean): Promise<void> {
  const { entries, enums, place } = await currentTrash(connection);
  await dropEach(connection, entries.filter(isChosen));
  const hasEmptySchema = place?.exists && !place.isShared && entries.every(isChosen);
  const unused = [
    ...enums.map((type) => `DROP TYPE ${qualifiedName(type)}`),
    ...(hasEmptySchema ? [`DROP SCHEMA ${quoteName(place.schema)}`] : []),
  ];
  if (unused.length > 0) await run(connection, unused.map(ifUnused));
}

/** Removes what a run that stopped had half copied, with the trigger on the live table. The caller holds the lock. */
export async function removeUnfinished(connection: Connection): Promise<void> {
  const { entries } = await currentTrash(connection);
  await dropEach(
    connection,
    entries.filter(({ unfinished, isOwned }) => unfinished && isOwned),
  );
}

export function currentTrash(connection: Connection): Promise<TrashState> {
  return transaction(connection, () => readTrash(connection), { readOnly: true });
}
