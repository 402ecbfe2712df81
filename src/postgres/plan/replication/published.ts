import type { PublicationTable, QualifiedName } from "../../schema/objects.js";
import type { Publication } from "../facts.js";
import type { Lookup } from "../lookup.js";

/** How a publication sends the changes of one table that holds rows. */
export interface Published {
  publication: Publication;
  /** The table under whose name subscribers get the changes. */
  as: QualifiedName;
  /** The entry whose column list and row filter apply. */
  entry?: PublicationTable;
  /** The entries that put the table in the publication. Empty for `FOR ALL TABLES` or `FOR TABLES IN SCHEMA`. */
  entries: PublicationTable[];
}

/** The table, then the partitioned tables above it. */
export function withPartitionAncestors(table: QualifiedName, side: Lookup): QualifiedName[] {
  const parent = side.partition(table)?.parent;
  return parent ? [table, ...withPartitionAncestors(parent, side)] : [table];
}

/** Gives nothing if the publication does not have the table. */
export function publishedBy(publication: Publication, table: QualifiedName, side: Lookup): Published | undefined {
  const entryOf = (each: QualifiedName): PublicationTable | undefined =>
    side.partsOf(each, "publicationTable").find(({ name }) => name === publication.name);
  const isImplied = (each: QualifiedName): boolean =>
    publication.allTables || publication.schemas.includes(each.schema);
  const line = withPartitionAncestors(table, side);
  const entries = line.flatMap((each) => entryOf(each) ?? []);
  const topmost = line.findLast((each) => isImplied(each) || entryOf(each));
  if (!topmost || side.table(table)?.unlogged || entries.some((entry) => entry.excepted)) return undefined;
  const as = publication.viaRoot ? topmost : table;
  return { publication, as, entry: entryOf(as), entries: line.some(isImplied) ? [] : entries };
}
