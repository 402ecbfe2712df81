// What documents hold before a change, which its undo must leave as it is.

import type { Connection } from "../connection/connection.js";
import { retrying } from "../connection/retry.js";
import type { CollectionChange } from "../plan/changes.js";
import { hasValue } from "../plan/documents/expressions.js";

function isHeld(connection: Connection, collection: string, name: string): Promise<boolean> {
  const options = { projection: { _id: 1 }, signal: connection.signal };
  return retrying(
    connection,
    async () => (await connection.db.collection(collection).findOne(hasValue(name), options)) !== null,
  );
}

/** The names that a change adds to the validator, and that documents have values under. In an adopted collection any may be. */
export async function fieldsWithValues(
  connection: Connection,
  { liveName, fields }: CollectionChange,
): Promise<string[]> {
  const names: string[] = [];
  for (const { to, live, renamedFrom, fillsOptional: isOurs } of fields) {
    if (live && renamedFrom === undefined) continue;
    if ((!isOurs && renamedFrom === undefined) || (await isHeld(connection, liveName, to.name))) names.push(to.name);
  }
  return names;
}

/** The fields whose `renamedFrom` is real: the validator or a document has the former name. Any other is left over. */
export async function renamedFields(
  connection: Connection,
  { liveName, fields, isResumed }: CollectionChange,
): Promise<string[]> {
  const names: string[] = [];
  for (const { to, live, renamedFrom } of fields) {
    if (renamedFrom !== undefined && (live || isResumed || (await isHeld(connection, liveName, renamedFrom))))
      names.push(to.name);
  }
  return names;
}
