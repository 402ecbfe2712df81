/*
 * The trash has a schema of its own, which no grant or publication for the application's schemas reaches. A role that
 * may not create a schema keeps it beside the history instead. Either way, its names start with the history's.
 */
import { generatedName } from "../../core/names.js";
import type { Connection } from "../connection/connection.js";
import type { QualifiedName, SchemaObject, Sql } from "../schema/objects.js";
import { quoteText } from "../schema/quote.js";

/** `generatedName` keeps this many bytes of a name that it shortens. */
const KEPT_BYTES = 54;

/** What the names of the trash's schemas start with, and those of its objects in any other schema. */
export function trashPrefix({ historyTable }: Pick<Connection, "historyTable">): string {
  return Buffer.from(`${historyTable}_trash`).subarray(0, KEPT_BYTES).toString();
}

/** Each tenant has a history of its own, and so a trash of its own. */
export function trashSchema({ historyTable, server }: Connection): string {
  const tenant = server.defaultSchema === "public" ? [] : [server.defaultSchema];
  return generatedName(historyTable, "trash", ...tenant);
}

/** Selects the OIDs of the tables in the trash of any tenant, that the role may change. */
export function trashTables(prefix: string): Sql {
  return `SELECT c.oid FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
      WHERE c.relkind = 'r' AND pg_has_role(c.relowner, 'USAGE')
        AND (starts_with(n.nspname, ${quoteText(prefix)}) OR starts_with(c.relname, ${quoteText(prefix)}))`;
}

/** Whether an object that is in none of the trash's schemas belongs to the trash all the same. */
export function belongsToTrash(object: SchemaObject, prefix: string): boolean {
  const named = object.kind === "grant" ? object.on : object;
  return "name" in named && named.name?.startsWith(prefix) === true;
}

/** The child table of an entry, for the values that come after its first copy. */
export const laterValuesOf = ({ schema, name }: QualifiedName): QualifiedName => ({
  schema,
  name: generatedName(name, "later"),
});

/** The trigger that fills that child table. Its function has the entry's name. */
export const triggerOf = (entry: QualifiedName, prefix: string): string => generatedName(prefix, entry.name);
