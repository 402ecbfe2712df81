/* Where logical replication rules out filling a column under a temporary name. */
import type { Context } from "../plan/context.js";
import { publishedBy } from "../plan/replication/published.js";
import type { Statement } from "../plan/statements/statement.js";
import type { Index, Key, QualifiedName } from "../schema/objects.js";
import { qualifiedName, quoteBody, quoteText } from "../schema/quote.js";

/** Whether the table is published with no column list. Replication then fails on a column that the subscriber lacks. */
export function isReplicatedWhole(table: QualifiedName, context: Context): boolean {
  const { replication } = context.facts;
  if (!replication?.hasSlots) return false;
  return replication.publications.some((publication) => {
    const published = publishedBy(publication, table, context.from);
    return published !== undefined && !published.entry?.columns;
  });
}

/**
 * A statement that fails if the table is published and the database has a logical replication slot. A generated
 * migration is planned with no database, so it makes this check when it runs, in place of `isReplicatedWhole`.
 */
export function guardReplication(table: QualifiedName): Statement {
  const name = qualifiedName(table);
  const message = `${name} is in a publication, whose subscribers would stop at a column with a temporary name.`;
  const hint = "Generate the migration again without --online always.";
  const body = `BEGIN
  IF EXISTS (SELECT FROM pg_replication_slots WHERE slot_type = 'logical' AND database = current_database())
    AND EXISTS (SELECT FROM pg_publication_tables, to_regclass(format('%I.%I', schemaname, tablename)) AS published
      WHERE ${quoteText(name)}::regclass IN (published, pg_partition_root(published))) THEN
    RAISE USING MESSAGE = ${quoteText(message)}, HINT = ${quoteText(hint)};
  END IF;
END`;
  return { sql: `DO ${quoteBody(body)}` };
}

/** Whether the table's updates are published though it has no replica identity. The server then refuses them. */
export function refusesUpdates(table: QualifiedName, context: Context): boolean {
  const { from, facts } = context;
  const isPublished = facts.replication?.publications.some((each) => each.updates && publishedBy(each, table, from));
  const { replicaIdentity, partitionBy } = from.table(table) ?? {};
  if (!isPublished || partitionBy || replicaIdentity === "full") return false;
  const isIdentity = (each: Index | Key): unknown => each.replicaIdentity ?? (each.kind === "key" && each.primary);
  return replicaIdentity === "nothing" || !from.partsOf(table, "index", "key").some(isIdentity);
}
