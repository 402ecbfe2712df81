import { openInMemory } from "../../database/embedded.js";
import { DatabaseError } from "../../database/errors.js";
import { type Target, withTarget } from "../../database/target.js";
import type { LoadedMigration } from "../../migration/migration.js";
import { preview } from "../../migration/run/preview.js";
import type { SchemaObject } from "../../schema/objects.js";
import { quoteName } from "../../schema/quote.js";

/** What fails here may work on the real database, which has roles, extensions and tables that no migration makes. */
async function tryEach({ session }: Target, statements: readonly string[]): Promise<void> {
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
  work: (target: Target) => Promise<T>,
): Promise<T> {
  const roles = objects.flatMap(
    (object) => ("role" in object && object.role) || ("roles" in object && object.roles) || [],
  );
  const creations = [...new Set(roles)].map((role) => `CREATE ROLE ${quoteName(role)}`);
  const pglite = await openInMemory();
  try {
    return await withTarget(pglite, {}, (target) => tryEach(target, creations).then(() => work(target)));
  } finally {
    await pglite.close();
  }
}

/** Runs the SQL that a dry run shows. `retry = false` is how code says that it has effects outside the database. */
export async function replay(target: Target, migration: LoadedMigration): Promise<void> {
  const script = await migration.script("up");
  if (!script.retry) return;
  const { sql } = await preview(migration, script);
  await tryEach(target, [...sql, "COMMIT; RESET ALL; RESET ROLE"]);
}
