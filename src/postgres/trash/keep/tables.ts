/*
 * A dropped table moves to the trash with its rows, indexes and checks, which takes no longer for a large one. All
 * else that ties it to the live schema is taken off it. A rollback makes that again, as it would for a new table.
 */
import { hashOf } from "../../../core/hash.js";
import type { Statement } from "../../plan/statements/statement.js";
import { doBlock, runSelected, trial } from "../../schema/blocks.js";
import type { QualifiedName, Sql } from "../../schema/objects.js";
import { qualifiedName, qualify, quoteName, quoteText } from "../../schema/quote.js";
import type { Around, KeptCounters, KeptTable } from "./keeping.js";
import { declareLabel, labelCounters, protectSql, regclass, type Target, writeLabel } from "./label.js";
import { releaseChangeableSql } from "./used-objects.js";

const PRIVILEGES = `(SELECT NULL AS attname, relowner, (aclexplode(relacl)).* FROM pg_class WHERE oid = moult_table
      UNION ALL SELECT attname, relowner, (aclexplode(attacl)).* FROM pg_class JOIN pg_attribute ON attrelid = oid
      WHERE oid = moult_table AND NOT attisdropped)`;

const LABEL_GRANTS = `moult_label := moult_label || jsonb_build_object('grants', (
    SELECT jsonb_agg(jsonb_build_object('role', (SELECT rolname FROM pg_roles WHERE oid = grantee),
      'privilege', privilege_type, 'column', attname, 'isGrantable', is_grantable))
    FROM ${PRIVILEGES} held WHERE grantee <> relowner))`;

/** Each selects a statement. A privilege that its holder has passed on stays, since only a cascade could revoke it. */
const TIES = [
  `format('ALTER TABLE %s DETACH PARTITION %s', inhparent::regclass, moult_table) FROM pg_inherits
      WHERE inhrelid = moult_table AND (SELECT relispartition FROM pg_class WHERE oid = moult_table)`,
  `format('ALTER TABLE %s NO INHERIT %s', moult_table, inhparent::regclass) FROM pg_inherits WHERE inhrelid = moult_table`,
  `format('ALTER TABLE %s DROP CONSTRAINT %I', moult_table, conname) FROM pg_constraint
      WHERE conrelid = moult_table AND contype = 'f' AND conparentid = 0`,
  `format('DROP TRIGGER %I ON %s', tgname, moult_table) FROM pg_trigger WHERE tgrelid = moult_table AND NOT tgisinternal`,
  `format('DROP RULE %I ON %s', rulename, moult_table) FROM pg_rewrite WHERE ev_class = moult_table`,
  `format('DROP POLICY %I ON %s', polname, moult_table) FROM pg_policy WHERE polrelid = moult_table`,
  `format('DROP STATISTICS %s.%I', stxnamespace::regnamespace, stxname) FROM pg_statistic_ext WHERE stxrelid = moult_table`,
  `format('ALTER TABLE %s ALTER %I DROP %s', moult_table, attname, CASE attidentity WHEN '' THEN 'DEFAULT' ELSE 'IDENTITY' END)
      FROM pg_attribute WHERE attrelid = moult_table AND attgenerated = '' AND (atthasdef OR attidentity <> '') AND NOT attisdropped`,
  `format('DROP SEQUENCE %s', s.oid::regclass) FROM pg_depend JOIN pg_class s ON (s.tableoid, s.oid) = (classid, objid)
      WHERE refobjid = moult_table AND refclassid = classid AND s.relkind = 'S'`,
  `DISTINCT format('REVOKE ALL ON %s FROM %s', moult_table, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END)
      FROM ${PRIVILEGES} held WHERE grantee <> relowner AND grantor = relowner
        AND grantee NOT IN (SELECT grantor FROM ${PRIVILEGES} passed)`,
];

/** The queries run one after the other, since each statement changes what the next one finds. */
function untie(): Sql {
  const queries = TIES.map((query, at) => `WHEN ${at + 1} THEN ARRAY(SELECT ${query})`);
  return `FOR moult_at IN 1..${TIES.length} LOOP FOREACH moult_sql IN ARRAY CASE moult_at
    ${queries.join("\n    ")}
  END LOOP EXECUTE moult_sql; END LOOP; END LOOP`;
}

/** Only a publication's owner may take a table out of it, though anyone may drop a table that is in one. */
const UNPUBLISH = `BEGIN ${runSelected(`SELECT format('ALTER PUBLICATION %I DROP TABLE ONLY %s', pubname, moult_table)
    FROM pg_publication_rel JOIN pg_publication p ON p.oid = prpubid
    WHERE prrelid = moult_table AND pg_has_role(pubowner, 'USAGE')`)}; END`;

/** The indexes get names that no other table in the trash has, and the label remembers their own. */
function renameIndexes({ relation, place, prefix }: Target): Sql {
  const stem = `${place.isShared ? prefix : "index"}_${hashOf(relation.name).slice(0, 8)}_`;
  return `FOR moult_index IN SELECT oid::regclass AS index, relname, ${quoteText(stem)} || row_number() OVER (ORDER BY oid) AS name
    FROM pg_class JOIN pg_index ON indexrelid = oid WHERE indrelid = moult_table
  LOOP
    EXECUTE format('ALTER INDEX %s RENAME TO %I', moult_index.index, moult_index.name);
    moult_label := jsonb_set(moult_label, ARRAY['indexes', moult_index.name], to_jsonb(moult_index.relname));
  END LOOP`;
}

/** To rename takes the right to create in the schema, which the role is sure to have only in the trash's own. */
function move(source: QualifiedName, target: Target): Sql[] {
  const { relation, place } = target;
  const setSchema = (name: string): Sql =>
    `ALTER TABLE ${qualify(source.schema, name)} SET SCHEMA ${quoteName(place.schema)}`;
  const rename = (schema: string): Sql =>
    `ALTER TABLE ${qualify(schema, source.name)} RENAME TO ${quoteName(relation.name)}`;
  return place.isShared
    ? [renameIndexes(target), rename(source.schema), setSchema(relation.name)]
    : [setSchema(source.name), renameIndexes(target), rename(place.schema)];
}

export function moveTable({ kind, subject, source, mayUseOthers }: KeptTable, target: Target): Around<Statement> {
  const name = qualifiedName(source);
  const instead = doBlock(
    [
      // It fails as the drop would, if anything depends on the table.
      `-- Moves the table to the trash.\n  ${trial([`DROP TABLE ${name}`])}`,
      `ALTER TABLE ${name} NO FORCE ROW LEVEL SECURITY, ${target.place.isShared ? "ENABLE" : "DISABLE"} ROW LEVEL SECURITY`,
      target.byRollback && `IF NOT EXISTS (SELECT FROM ${name}) THEN DROP TABLE ${name}; RETURN; END IF`,
      `moult_label := moult_label || '{"indexes": {}}'`,
      labelCounters(source),
      LABEL_GRANTS,
      untie(),
      UNPUBLISH,
      mayUseOthers && releaseChangeableSql("SELECT moult_table::oid"),
      ...move(source, target),
      writeLabel(target.relation),
    ],
    [
      `moult_table regclass := ${regclass(source)}`,
      "moult_sql text",
      "moult_index record",
      declareLabel({ kind, subject, source }, target),
    ],
  );
  return { before: [], instead, after: [] };
}

/** The positions are in the label, so the entry's table has no columns. */
export function keepCounters({ kind, subject, source }: KeptCounters, target: Target): Around<Statement> {
  const { relation, place } = target;
  const sql = doBlock(
    [
      labelCounters(source),
      `IF moult_label -> 'counters' = '[]' THEN RETURN; END IF`,
      target.byRollback && `IF NOT moult_label -> 'counters' @> '[{"isCalled": true}]' THEN RETURN; END IF`,
      `CREATE TABLE ${qualifiedName(relation)} ()`,
      ...protectSql([relation], place),
      writeLabel(relation),
    ],
    [declareLabel({ kind, subject, source }, target)],
  );
  return { before: [{ sql, literalsAreText: true }], after: [] };
}
