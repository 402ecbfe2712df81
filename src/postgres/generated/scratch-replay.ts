import { type Connection, withConnection } from "../connection/connection.js";
import { openInMemory } from "../connection/embedded/embedded.js";
import { DatabaseError } from "../connection/errors.js";
import type { LoadedMigration } from "../migrations/migration.js";
import { preview } from "../migrations/run/preview.js";
import type { SchemaObject } from "../schema/objects.js";
import { quoteName } from "../schema/quote.js";

/** Runs statements, ignoring errors. They may need roles, extensions or tables that only the real database has. */
async function tryEach({ session }: Connection, statements: readonly string[]): Promise<void> {
  for (const sql of statements) {
    try {
      await session.script(sql);
    } catch (error) {
      if (!(error instanceof DatabaseError)) throw error;
      await session.script("ROLLBACK");
    }
  }
}

/** Runs `work` on an empty embedded database that has the roles which these objects name. */
export async function withScratchDatabase<T>(
  objects: SchemaObject[],
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  const roles = objects.flatMap(
    (object) => ("role" in object && object.role) || ("roles" in object && object.roles) || [],
  );
  const creations = [...new Set(roles)].map((role) => `CREATE ROLE ${quoteName(role)}`);
  const pglite = await openInMemory();
  try {
    return await withConnection(pglite, {}, (connection) =>
      tryEach(connection, creations).then(() => work(connection)),
    );
  } finally {
    await pglite.close();
  }
}

/** Runs a migration's dry-run SQL. It skips one with `retry = false`, which marks effects outside the database. */
export async function replay(connection: Connection, migration: LoadedMigration): Promise<void> {
  const script = await migration.script("up");
  if (!script.retry) return;
  const { sql } = await preview(migration, script);
  await tryEach(connection, [...sql, "COMMIT; RESET ALL; RESET ROLE"]);
}
