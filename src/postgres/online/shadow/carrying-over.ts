/*
 * What PostgreSQL keeps on a column or its identity, and would lose with the old column. It is read from the catalog
 * under the swap's lock, so it is right for every partition, and also in a migration that was planned with no database.
 */
import { doBlock, runSelected } from "../../schema/blocks.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { Sql } from "../../schema/objects.js";
import { quoteText, tableName } from "../../schema/quote.js";
import type { Shadow } from "./shadow.js";

const GRANTEE = "CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END";
const GRANT_OPTION = "CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END";

/** A `WITH` query named `old`: the old column in the table and in each partition. */
function oldColumns({ from }: Shadow): Sql {
  const table = `${quoteText(tableName(from))}::regclass`;
  return `WITH old AS (SELECT *, attrelid::regclass AS relation FROM pg_attribute WHERE attname = ${quoteText(from.name)}
      AND attrelid IN (SELECT ${table} UNION SELECT relid FROM pg_partition_tree(${table})))`;
}

/** Gives the shadow column the old one's privileges, comment, statistics target, options and sequences. */
export function carryOverSql(shadow: Shadow): Sql {
  const name = quoteText(shadow.name);
  const alter = "ALTER TABLE ONLY %s ALTER COLUMN %I";
  return doBlock([
    runSelected(`${oldColumns(shadow)}
    SELECT format('GRANT %s (%I) ON %s TO %s%s', privilege_type, ${name}, relation, ${GRANTEE}, ${GRANT_OPTION})
      FROM old, aclexplode(attacl)
    UNION ALL SELECT format('COMMENT ON COLUMN %s.%I IS %L', relation, ${name}, col_description(relation, attnum)) FROM old
    UNION ALL SELECT format('${alter} SET STATISTICS %s', relation, ${name}, attstattarget) FROM old WHERE attstattarget >= 0
    UNION ALL SELECT format('${alter} SET (%s)', relation, ${name}, array_to_string(attoptions, ', ')) FROM old
      WHERE attoptions IS NOT NULL
    UNION ALL SELECT format('ALTER SEQUENCE %s OWNED BY %s.%I', objid::regclass, relation, ${name})
      FROM old JOIN pg_depend ON (refclassid, refobjid, refobjsubid) = ('pg_class'::regclass, attrelid, attnum)
      WHERE classid = 'pg_class'::regclass AND deptype = 'a' AND objid IN (SELECT seqrelid FROM pg_sequence)`),
  ]);
}

/** Gives a new identity's sequence the position, the privileges and the comment of the old one. */
export function carryOverSequenceSql(old: Sql, name: Sql): Sql {
  const privilegesOf = (sequence: Sql): Sql =>
    `FROM pg_class, aclexplode(relacl) WHERE oid = ${quoteText(sequence)}::regclass AND grantee <> relowner`;
  const target = quoteText(name);
  return doBlock([
    `PERFORM setval(${target}, last_value, is_called) FROM ${old}`,
    runSelected(`SELECT format('REVOKE ALL ON SEQUENCE %s FROM %s', ${target}, ${GRANTEE}) ${privilegesOf(name)}
    UNION ALL SELECT format('GRANT %s ON SEQUENCE %s TO %s%s', privilege_type, ${target}, ${GRANTEE}, ${GRANT_OPTION})
      ${privilegesOf(old)}
    UNION ALL SELECT format('COMMENT ON SEQUENCE %s IS %L', ${target}, obj_description(${quoteText(old)}::regclass, 'pg_class'))`),
  ]);
}

/**
 * `DROP COLUMN` silently takes along an index or a constraint that the plan does not know, such as a brand new
 * one. It also takes the field out of every stored value of the table's row type.
 */
export function requireUnusedSql(shadow: Shadow): Sql {
  const message = quoteText(
    `%s uses ${nameInId(idOf(shadow.from)).replaceAll("%", "%%")}, and would be lost with its old form.`,
  );
  const hint = quoteText("If it was made just now, run again. Otherwise add it to the models, or drop it.");
  return doBlock(
    [
      `${oldColumns(shadow)}
  SELECT pg_describe_object(classid, objid, objsubid) INTO moult_user
    FROM old JOIN pg_depend ON (refclassid, refobjid, refobjsubid) = ('pg_class'::regclass, attrelid, attnum)
    WHERE deptype <> 'i'
      AND NOT (classid = 'pg_constraint'::regclass AND objid IN (SELECT oid FROM pg_constraint WHERE contype = 'n'))`,
      `${oldColumns(shadow)}
  SELECT coalesce(moult_user, min(pg_describe_object(classid, objid, objsubid))) INTO moult_user
    FROM old JOIN pg_type row_type ON typrelid = attrelid
      JOIN pg_depend ON refclassid = 'pg_type'::regclass AND refobjid IN (row_type.oid, typarray)
    WHERE deptype = 'n' AND (classid = 'pg_type'::regclass
      OR classid = 'pg_class'::regclass AND objid NOT IN (SELECT oid FROM pg_class WHERE relkind = 'v'))`,
      `IF moult_user IS NOT NULL THEN RAISE USING MESSAGE = format(${message}, moult_user), HINT = ${hint}; END IF`,
    ],
    ["moult_user text"],
  );
}
