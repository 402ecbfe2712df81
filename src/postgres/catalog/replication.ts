import type { Publication, Replication } from "../plan/facts.js";
import { relationId } from "../schema/ids.js";
import type { QualifiedName } from "../schema/objects.js";
import { relationName, schemaName } from "./sql-fragments.js";

export interface ReplicationRow {
  publications: Publication[];
  hasSlots: boolean;
  subscribed: QualifiedName[];
}

/** A condition: the database has a logical replication slot. Every role may read this view. */
const HAS_LOGICAL_SLOTS =
  "EXISTS (SELECT FROM pg_catalog.pg_replication_slots WHERE slot_type = 'logical' AND database = pg_catalog.current_database())";

/** One row with the database's publications, its subscribed tables and whether it has slots. */
export function replicationQuery(version: number): string {
  const schemas =
    version < 150000
      ? "'{}'::name[]"
      : `ARRAY(SELECT ${schemaName("pnnspid")} FROM pg_publication_namespace WHERE pnpubid = p.oid)`;
  return `SELECT ${HAS_LOGICAL_SLOTS} AS "hasSlots",
    (SELECT coalesce(json_agg(${relationName("srrelid")}), '[]') FROM pg_subscription_rel) AS subscribed,
    (SELECT coalesce(json_agg(json_build_object('name', pubname, 'allTables', puballtables, 'schemas', ${schemas},
      'viaRoot', pubviaroot, 'inserts', pubinsert, 'updates', pubupdate, 'deletes', pubdelete,
      'generatedColumns', ${version < 180000 ? "false" : "pubgencols = 's'"}) ORDER BY pubname), '[]')
      FROM pg_publication p) AS publications`;
}

export function toReplication({ subscribed, ...row }: ReplicationRow): Replication {
  return { ...row, subscribed: new Set(subscribed.map((table) => relationId(table.schema, table.name))) };
}
