import type { Connection } from "../connection/connection.js";
import { READERS } from "../kinds/catalog.js";
import type { SchemaObject } from "../schema/objects.js";
import type { DependentRows } from "./reader.js";
import { FIRST_USER_OID, readCatalog, type Scope } from "./scope.js";

export interface DependencyRow {
  object: string;
  used: string;
  isMember: boolean;
}

function rowsLocatedBy(locatedBy: DependentRows["locatedBy"]): string {
  const all = Object.values(READERS).flatMap((reader) => reader?.dependents ?? []);
  const queries = all.filter((rows) => rows.locatedBy === locatedBy).map((rows) => rows.query);
  return [...new Set(queries)].join("\nUNION ALL ");
}

/** Each catalog row that can depend on an object in another schema, with its own schema. */
function schemaOfEachObject(): string {
  return `SELECT * FROM (${rowsLocatedBy("schema")}) direct(catalog, oid, schema)
    UNION ALL SELECT part.catalog, part.oid, c.relnamespace FROM pg_class c
      JOIN (${rowsLocatedBy("relation")}) part(catalog, oid, relation) ON part.relation = c.oid`;
}

/** The given schemas, and all others with an object that depends on one in them, directly or not. */
export async function withDependentSchemas(connection: Connection, schemas: readonly string[]): Promise<string[]> {
  const [links = []] = await readCatalog<{ user: string; used: string }>(connection, [
    `WITH placed AS MATERIALIZED (SELECT * FROM (${schemaOfEachObject()}) every WHERE oid >= ${FIRST_USER_OID})
    SELECT (SELECT nspname FROM pg_namespace WHERE oid = link.schema) AS user,
      (SELECT nspname FROM pg_namespace WHERE oid = link.used) AS used
    FROM (SELECT DISTINCT object.schema, used.schema AS used FROM pg_depend d
      JOIN placed object ON (object.catalog, object.oid) = (d.classid, d.objid)
      JOIN placed used ON (used.catalog, used.oid) = (d.refclassid, d.refobjid)
      WHERE d.deptype IN ('n', 'a') AND object.schema <> used.schema) link`,
  ]);
  const found = new Set(schemas);
  for (const schema of found) {
    for (const link of links) if (link.used === schema) found.add(link.user);
  }
  return [...found];
}

export function dependencyQuery(scope: Scope): string {
  const address = (prefix: string): string =>
    `${prefix}classid || '/' || ${prefix}objid || coalesce('/' || nullif(${prefix}objsubid, 0), '')`;
  return `SELECT ${address("d.")} AS object, ${address("d.ref")} AS used, d.deptype = 'e' AS "isMember"
    FROM pg_depend d WHERE d.deptype IN ('n', 'a', 'e') AND d.refobjid >= ${FIRST_USER_OID}
      AND (d.refclassid <> 'pg_class'::regclass OR d.refobjid IN
        (SELECT oid FROM pg_class WHERE relnamespace = ANY (${scope.schemas})))
    -- pg_depend has a partition key's column as an internal part of its table. Read that as: the table depends on it.
    UNION ALL SELECT ${address("d.ref")}, ${address("d.")}, false FROM pg_partitioned_table p JOIN pg_depend d
      ON d.classid = 'pg_class'::regclass AND d.objid = p.partrelid AND d.objsubid > 0 AND d.deptype = 'i'`;
}

/** Records on each object the ids of those that it depends on. A member of an extension counts as the extension. */
export function addDependencies(
  objects: ReadonlyMap<string, SchemaObject>,
  idsByAddress: Map<string, string>,
  rows: readonly DependencyRow[],
): void {
  // A column of a view or a composite type is not an object here, so it counts as the view or the type.
  const idAt = (address: string): string | undefined =>
    idsByAddress.get(address) ?? idsByAddress.get(address.slice(0, address.lastIndexOf("/")));
  const members = new Map(rows.filter((row) => row.isMember).map((row) => [row.object, idAt(row.used)]));
  for (const row of rows) {
    const id = idAt(row.object);
    const used = idAt(row.used) ?? members.get(row.used);
    const object = id === undefined ? undefined : objects.get(id);
    if (!object || used === undefined || used === id) continue;
    object.observed ??= {};
    object.observed.dependsOn ??= [];
    if (!object.observed.dependsOn.includes(used)) object.observed.dependsOn.push(used);
  }
}
