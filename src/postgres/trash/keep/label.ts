import { revokeAllSql } from "../../history/privileges.js";
import { doBlock, runSelected } from "../../schema/blocks.js";
import type { QualifiedName, Sql } from "../../schema/objects.js";
import { qualifiedName, quoteName, quoteText } from "../../schema/quote.js";
import { type Description, RUN_SETTING, type Subject, TRASH_FORMAT } from "../entry.js";
import type { Place } from "../state.js";

/** A new entry. */
export interface Target {
  relation: QualifiedName;
  place: Place;
  prefix: string;
  /** In milliseconds. */
  keepFor: number;
  byRollback: boolean;
}

export const regclass = (relation: QualifiedName): Sql => `${quoteText(qualifiedName(relation))}::regclass`;

/** Declares the variable `moult_label`, to which the block may add before `writeLabel`. */
export function declareLabel(description: Description, { keepFor, byRollback }: Target): Sql {
  const known = JSON.stringify({ format: TRASH_FORMAT, ...description, ...(byRollback && { byRollback }) });
  return `moult_label jsonb := ${quoteText(known)}::jsonb
    || jsonb_build_object('run', current_setting('${RUN_SETTING}', true), 'keptAt', clock_timestamp(),
      'expiresAt', clock_timestamp() + interval '${keepFor / 1000} seconds', 'counters', '[]'::jsonb)`;
}

export function writeLabel(relation: QualifiedName): Sql {
  return `EXECUTE format('COMMENT ON TABLE %s IS %L', ${regclass(relation)}, jsonb_strip_nulls(moult_label))`;
}

/** Adds to `moult_label` the position of a sequence, or of the sequences of a table or a column. */
export function labelCounters(source: Subject): Sql {
  const ofColumn = source.column === undefined ? "" : ` AND attname = ${quoteText(source.column)}`;
  return `DECLARE moult_found record; moult_counter jsonb; BEGIN
    FOR moult_found IN SELECT s.oid::regclass AS name, attname FROM pg_class s
      LEFT JOIN pg_depend ON (classid, objid, refobjid) = (s.tableoid, s.oid, ${regclass(source)}) AND deptype IN ('a', 'i')
      LEFT JOIN pg_attribute ON (attrelid, attnum) = (refobjid, refobjsubid)
      WHERE s.relkind = 'S' AND (s.oid = ${regclass(source)} OR attname IS NOT NULL${ofColumn})
    LOOP
      EXECUTE format('SELECT jsonb_build_object(''column'', %L::text, ''value'', last_value::text, ''isCalled'', is_called) FROM %s',
        moult_found.attname, moult_found.name) INTO moult_counter;
      moult_label := jsonb_insert(moult_label, '{counters,0}', moult_counter);
    END LOOP;
  END`;
}

/** Creates the trash's schema, with none of the grants that default privileges would give it. */
export function createSchemaSql({ schema }: Place): Sql {
  const name = quoteName(schema);
  const revokes = `SELECT DISTINCT format('REVOKE ALL ON SCHEMA %I FROM %s', nspname,
      CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END)
    FROM pg_namespace, aclexplode(nspacl) WHERE nspname = ${quoteText(schema)} AND grantee <> nspowner`;
  return doBlock([
    `IF to_regnamespace(${quoteText(name)}) IS NOT NULL THEN RETURN; END IF`,
    `CREATE SCHEMA ${name}`,
    runSelected(revokes),
  ]);
}

/**
 * Leaves new tables to their owner. Beside the history, a later `GRANT ... ON ALL TABLES IN SCHEMA` would reach them,
 * so there they get row security with no policy.
 */
export function protectSql(tables: readonly QualifiedName[], { isShared }: Place): Sql[] {
  const names = tables.map(qualifiedName);
  return [
    revokeAllSql(names),
    ...(isShared ? names.map((name) => `ALTER TABLE ${name} ENABLE ROW LEVEL SECURITY`) : []),
  ];
}
