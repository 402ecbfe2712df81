import { RefusedError } from "../../../core/errors.js";
import { withTrial } from "../../plan/access/right.js";
import type { Context } from "../../plan/context.js";
import { selecting } from "../../plan/dependencies/parsable.js";
import { isPartitioned } from "../../plan/family.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import { words } from "../../plan/statements/sql.js";
import { milestone, type Statement } from "../../plan/statements/statement.js";
import type { PublicationTable } from "../../schema/objects.js";
import { quoteBody, quoteName, quoteNames, quoteText, tableName } from "../../schema/quote.js";
import type { Rule } from "../rule.js";

function definition({ columns, where }: PublicationTable): string {
  return words(columns && `(${quoteNames(columns)})`, where && `WHERE (${where})`);
}

/** A changed raw object may create or drop the publication, and the planner cannot see what its SQL does. */
const changedRawObjects = (context: Context): string[] =>
  [...context.actions.keys()].filter((id) => id.startsWith("raw:"));

/** Runs `sql` only if the publication exists, and includes the table or not, as `isListed` says. */
function onlyIf(entry: PublicationTable, { isListed }: { isListed: boolean }, sql: string): string {
  const listing = `SELECT FROM pg_publication_rel WHERE prpubid = p.oid AND prrelid = ${quoteText(tableName(entry))}::regclass`;
  const body = `BEGIN
  IF EXISTS (SELECT FROM pg_publication p WHERE pubname = ${quoteText(entry.name)}
    AND ${isListed ? "EXISTS" : "NOT EXISTS"} (${listing})) THEN
    ${sql};
  END IF;
END`;
  return `DO ${quoteBody(body)}`;
}

function requireRestorable(entry: PublicationTable, context: Context): void {
  const [table, name] = [tableName(entry), quoteName(entry.name)];
  if (entry.excepted) {
    const message = `The plan creates ${table} anew, and the publication ${name} would no longer leave it out.`;
    throw new RefusedError("dependent_object", message, {
      hint: "Make this change in a timestamped migration that also sets the publication's EXCEPT list.",
    });
  }
  const publication = context.facts.replication?.publications.find((each) => each.name === entry.name);
  if (definition(entry) === "" || !isPartitioned(tableOf(entry), context.to) || publication?.viaRoot) return;
  const message = `The publication ${name} has a column list or a row filter for ${table}, which PostgreSQL allows for a partitioned table only with publish_via_partition_root.`;
  throw new RefusedError("dependent_object", message, {
    hint: `Run ALTER PUBLICATION ${name} SET (publish_via_partition_root = true) first.`,
  });
}

/** `ADD TABLE` runs after a table rebuild has copied the rows back, so that subscribers do not get them twice. */
function create(entry: PublicationTable, context: Context): Statement[] {
  const publications = context.facts.replication?.publications;
  // A rollback may bring back a table whose publication has been dropped since.
  if (publications && !publications.some(({ name }) => name === entry.name)) return [];
  requireRestorable(entry, context);
  const table = tableOf(entry);
  const rawObjects = changedRawObjects(context);
  const sql = words(`ALTER PUBLICATION ${quoteName(entry.name)} ADD TABLE ONLY ${tableName(entry)}`, definition(entry));
  return [
    {
      sql: rawObjects.length > 0 ? onlyIf(entry, { isListed: false }, sql) : sql,
      lock: { table, mode: "SHARE UPDATE EXCLUSIVE" },
      dependsOn: [milestone.rows(tableId(table))],
      weaklyDependsOn: rawObjects,
    },
  ];
}

function drop(entry: PublicationTable, context: Context): Statement[] {
  const table = tableOf(entry);
  const sql = `ALTER PUBLICATION ${quoteName(entry.name)} DROP TABLE ONLY ${tableName(entry)}`;
  return [
    {
      sql: changedRawObjects(context).length > 0 ? onlyIf(entry, { isListed: true }, sql) : sql,
      lock: { table, mode: "SHARE UPDATE EXCLUSIVE" },
      releases: [milestone.rows(tableId(table))],
    },
  ];
}

export const publicationTable: Rule<PublicationTable> = {
  label: () => "publication entry",
  describe: definition,
  create,
  drop,
  survivesRetype: () => false,
  parsableSql: (entry) => selecting(entry.where),
  needsParser: (entry) => "where" in entry,
  columns: (object) => object.columns ?? [],
  rightsToChange({ name }, _context, operation) {
    const condition = `(SELECT pg_has_role(pubowner, 'USAGE') FROM pg_publication WHERE pubname = ${quoteText(name)})`;
    return withTrial([{ what: `ownership of the publication ${quoteName(name)}`, condition }], operation);
  },
  isUnlisted: true,
};
