/*
 * A publication FOR ALL TABLES, or for the history's schema, includes the history tables. A subscriber stops at the
 * first row for a table that it lacks, and at one that clashes with its own history. PostgreSQL before 19 cannot leave
 * a table out of such a publication, but it publishes nothing that is written to an unlogged table. So the table is
 * made unlogged for the write, and logged again in the same transaction, which keeps it safe from a crash.
 */
import type { Connection } from "../connection/connection.js";
import { quoteBody, quoteText } from "../schema/quote.js";

/** A publication that names the table wants its rows. A table that a foreign key points at cannot be unlogged. */
function isPublishedUnasked(table: string): string {
  return `EXISTS (SELECT FROM pg_catalog.pg_publication_tables WHERE (schemaname, tablename) =
      (SELECT nspname, relname FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace
        WHERE c.oid = ${table}))
    AND NOT EXISTS (SELECT FROM pg_catalog.pg_publication_rel WHERE prrelid = ${table})
    AND NOT EXISTS (SELECT FROM pg_catalog.pg_constraint WHERE confrelid = ${table})`;
}

/** One statement that does what `sql` does to a history table, out of the sight of logical replication. */
export function unpublished(connection: Connection, table: string, sql: string): string {
  if (!connection.server.hasPublications) return sql;
  const oid = `${quoteText(table)}::regclass`;
  const warning = `Subscribers get this change to ${table} and may stop at it. Run moult as the owner of that table.`;
  const body = `DECLARE is_published boolean := ${isPublishedUnasked(oid)};
  is_owner boolean := (SELECT pg_catalog.pg_has_role(relowner, 'USAGE') FROM pg_catalog.pg_class WHERE oid = ${oid});
BEGIN
  IF is_published AND is_owner THEN ALTER TABLE ${table} SET UNLOGGED; END IF;
  ${sql};
  IF is_published AND is_owner THEN ALTER TABLE ${table} SET LOGGED; END IF;
  IF is_published AND NOT is_owner THEN RAISE WARNING USING MESSAGE = ${quoteText(warning)}; END IF;
END`;
  return `DO ${quoteBody(body)}`;
}

/** Runs a write with parameters. `sqlWith` gets the SQL that stands for each value, since `DO` takes no parameters. */
export async function writeUnpublished(
  connection: Connection,
  table: string,
  values: readonly string[],
  sqlWith: (values: string[]) => string,
): Promise<void> {
  const { session, server } = connection;
  if (server.hasPublications) await session.query(unpublished(connection, table, sqlWith(values.map(quoteText))));
  else await session.query(sqlWith(values.map((_value, at) => `$${at + 1}`)), values);
}
