import type { TableSize } from "../../core/plan/step.js";
import type { Connection } from "../connection/connection.js";
import type { Facts } from "../plan/facts.js";
import { relationId } from "../schema/ids.js";
import { type ReplicationRow, replicationQuery, toReplication } from "./replication.js";
import { type Extent, readCatalog, scopeOf, textArray } from "./scope.js";
import { schemaName } from "./sql-fragments.js";

export type ServerFacts = Required<
  Pick<Facts, "sizes" | "roles" | "volatileFunctions" | "otherTables" | "replication">
>;

/** The columns of all the queries in `readFacts`. Each query returns only some of them. */
interface Row extends ReplicationRow {
  schema: string;
  name: string;
  bytes: number;
  rows: number | null;
}

/** Which of these relations exist. `to_regclass` would fail for a schema that the role may not use. */
function existingRelations(names: readonly string[]): string {
  return `SELECT name FROM unnest(${textArray(names)}) given(name), parse_ident(name) parts
  WHERE EXISTS (SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE nspname = parts[1]::name AND relname = parts[2]::name)`;
}

/** Reads the planner's facts. Sizes come from `pg_relation_size`, since a table may have no statistics yet. */
export async function readFacts(
  connection: Connection,
  extent: Extent,
  referenced: readonly string[],
): Promise<ServerFacts> {
  const scope = scopeOf(connection, extent);
  const [tables = [], roles = [], functions = [], others = [], [replication] = []] = await readCatalog<Row>(
    connection,
    [
      `SELECT ${schemaName("c.relnamespace")} AS schema, c.relname AS name, nullif(c.reltuples, -1)::float8 AS rows,
      (pg_relation_size(c.oid) + coalesce(pg_relation_size(nullif(c.reltoastrelid, 0)), 0))::float8 AS bytes
    FROM pg_class c WHERE c.oid = ANY (${scope.relations}) AND c.relkind <> 'v'`,
      "SELECT rolname AS name FROM pg_roles",
      "SELECT DISTINCT proname AS name FROM pg_proc WHERE provolatile = 'v'",
      existingRelations(referenced),
      replicationQuery(scope.version),
    ],
    scope,
  );
  const sizeOf = ({ bytes, rows }: Row): TableSize => (rows ? { bytes, rows: Math.round(rows) } : { bytes });
  const names = (list: Row[]): Set<string> => new Set(list.map((row) => row.name));
  return {
    sizes: new Map(tables.map((row) => [relationId(row.schema, row.name), sizeOf(row)])),
    roles: names(roles),
    replication: toReplication(replication as ReplicationRow),
    volatileFunctions: names(functions),
    otherTables: names(others),
  };
}
