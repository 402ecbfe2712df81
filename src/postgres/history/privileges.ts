/* Whoever can write the history decides what the next run drops, so the history tables take no default privileges. */
import { quoteBody, quoteText } from "../schema/quote.js";

/** The comment on the runs table. It also tells that default privileges have been taken back. */
const RUNS_COMMENT = "The runs of moult";

const GRANTEE = "CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END";

const oidsOf = (tables: readonly string[]): string => `ARRAY[${tables.map(quoteText).join(", ")}]::regclass[]`;

export const markRunsSql = (runs: string): string => `COMMENT ON TABLE ${runs} IS ${quoteText(RUNS_COMMENT)}`;

/** A condition on `pg_class c`, the runs table: an earlier release made it, and this role may change its privileges. */
export const IS_UNMARKED = `pg_catalog.pg_has_role(c.relowner, 'USAGE')
  AND NOT EXISTS (SELECT FROM pg_catalog.pg_description WHERE objoid = c.oid AND classoid = c.tableoid AND objsubid = 0)`;

/** Leaves tables that were just created, and their sequences, to their owner alone. */
export function revokeAllSql(tables: readonly string[]): string {
  const body = `DECLARE entry record;
BEGIN
  FOR entry IN SELECT DISTINCT c.oid::regclass AS relation, ${GRANTEE} AS role
    FROM pg_catalog.pg_class c, pg_catalog.aclexplode(relacl)
    WHERE grantee <> relowner AND c.oid = ANY (${oidsOf(tables)}::oid[] || ARRAY(SELECT objid FROM pg_catalog.pg_depend
      WHERE classid = 'pg_catalog.pg_class'::regclass AND refclassid = classid AND refobjid = ANY (${oidsOf(tables)})))
  LOOP
    EXECUTE pg_catalog.format('REVOKE ALL ON %s FROM %s', entry.relation, entry.role);
  END LOOP;
END`;
  return `DO ${quoteBody(body)}`;
}

/**
 * Selects a `REVOKE`, as `sql`, for each role that default privileges let write tables of an earlier release. What is
 * in use stays: reading, a privilege that can be passed on, and the privileges of a role that has recorded a run.
 */
export function inheritedWritesQuery(tables: readonly string[], runs: string): string {
  return `SELECT pg_catalog.format('REVOKE %s ON %s FROM %s',
      pg_catalog.string_agg(privilege_type, ', '), c.oid::regclass, ${GRANTEE}) AS sql
    FROM pg_catalog.pg_class c, pg_catalog.aclexplode(relacl) held
    WHERE c.oid = ANY (${oidsOf(tables)}) AND pg_catalog.pg_has_role(relowner, 'USAGE')
      AND grantee <> relowner AND grantor = relowner AND privilege_type <> 'SELECT' AND NOT is_grantable
      AND EXISTS (SELECT FROM pg_catalog.pg_default_acl, pg_catalog.aclexplode(defaclacl) given
        WHERE defaclrole = relowner AND defaclnamespace IN (0, relnamespace) AND defaclobjtype = 'r'
          AND (given.grantee, given.privilege_type) = (held.grantee, held.privilege_type))
      AND NOT EXISTS (SELECT FROM pg_catalog.pg_roles runner WHERE rolname IN (SELECT applied_by FROM ${runs})
        AND NOT pg_catalog.pg_has_role(runner.oid, relowner, 'USAGE')
        AND CASE grantee WHEN 0 THEN true ELSE pg_catalog.pg_has_role(runner.oid, grantee, 'USAGE') END)
    GROUP BY c.oid, grantee ORDER BY 1`;
}
