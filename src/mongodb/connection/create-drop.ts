import { RefusedError } from "../../core/errors.js";
import type { DatabaseOptions } from "../../core/options.js";
import { SERVER_DATABASES } from "../catalog/listing.js";
import { type Connection, withConnection } from "./connection.js";

async function exists({ db }: Connection): Promise<boolean> {
  return (await db.listCollections({}, { nameOnly: true }).toArray()).length > 0;
}

/** A database exists from its first collection on, so this creates that of the versions. */
export function createDatabase(url: string, { onProgress, signal }: DatabaseOptions): Promise<boolean> {
  return withConnection(url, { onProgress, signal }, async (connection) => {
    if (await exists(connection)) return false;
    await connection.db.createCollection(connection.historyTable);
    return true;
  });
}

export function dropDatabase(url: string, { onProgress, signal }: DatabaseOptions): Promise<boolean> {
  return withConnection(url, { onProgress, signal }, async (connection) => {
    const { db } = connection;
    if (SERVER_DATABASES.includes(db.databaseName)) {
      throw new RefusedError("invalid_option", `The database ${db.databaseName} belongs to MongoDB itself.`, {
        hint: "Name your own database in the URL. To log in through this one, add ?authSource= with its name.",
      });
    }
    return (await exists(connection)) && db.dropDatabase();
  });
}
