import type { Connection } from "../connection/connection.js";
import { trashPrefix } from "../trash/names.js";

/** The schemas that could be tenants: all but those of PostgreSQL itself, of extensions and of the trash. */
export async function listSchemas(connection: Connection): Promise<string[]> {
  const { rows } = await connection.session.query<{ name: string }>(
    `SELECT nspname::text AS name FROM pg_catalog.pg_namespace n
      WHERE nspname !~ '^pg_' AND nspname <> 'information_schema' AND NOT EXISTS (
        SELECT FROM pg_catalog.pg_depend
        WHERE classid = 'pg_catalog.pg_namespace'::regclass AND objid = n.oid AND deptype = 'e')
      ORDER BY nspname`,
  );
  return rows.map((row) => row.name).filter((name) => !name.startsWith(trashPrefix(connection)));
}
