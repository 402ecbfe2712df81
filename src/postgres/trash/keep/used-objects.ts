/*
 * A table in the trash must never stand in the way of a change to the live schema. Where it would, it is released: its
 * columns become text, and its indexes and checks go. A rollback then copies its rows instead of moving it back.
 */
import { FIRST_USER_OID } from "../../catalog/scope.js";
import { doBlock, runSelected, trial } from "../../schema/blocks.js";
import type { Sql } from "../../schema/objects.js";
import { qualifiedName, qualify, quoteName, quoteText } from "../../schema/quote.js";
import { TRASH_FORMAT } from "../entry.js";
import { trashTables } from "../names.js";
import type { UsedObject } from "./keeping.js";
import type { Target } from "./label.js";

/** A domain over a built-in type becomes that type, which needs no rewrite. */
const PLAIN_TYPE = `(SELECT CASE WHEN typtype = 'd' AND typbasetype < ${FIRST_USER_OID} THEN format_type(typbasetype, typtypmod)
      ELSE 'text' END FROM pg_type WHERE oid = atttypid)`;

/** Releases the tables that `tables` selects from the objects that `used`, a condition on `pg_depend`, chooses. */
function release(tables: Sql, used: Sql): Sql {
  return runSelected(`WITH tables(oid) AS (${tables}),
    users AS (SELECT classid, objid, objsubid FROM pg_depend WHERE ${used}),
    columns AS (SELECT a.* FROM pg_attribute a LEFT JOIN pg_attrdef d ON (adrelid, adnum) = (attrelid, attnum)
      WHERE attrelid IN (TABLE tables) AND (('pg_class'::regclass, attrelid, attnum) IN (TABLE users)
        OR (d.tableoid, d.oid, 0) IN (TABLE users)))
    SELECT sql FROM (
      SELECT 1, format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) FROM pg_constraint
      WHERE conrelid IN (TABLE tables) AND contype <> 'n' AND (conrelid IN (SELECT attrelid FROM columns)
        OR (tableoid, oid, 0) IN (TABLE users) OR ('pg_class'::regclass, conindid, 0) IN (TABLE users))
      UNION ALL SELECT 2, format('DROP INDEX IF EXISTS %s', indexrelid::regclass) FROM pg_index
      WHERE indrelid IN (TABLE tables)
        AND (indrelid IN (SELECT attrelid FROM columns) OR ('pg_class'::regclass, indexrelid, 0) IN (TABLE users))
      UNION ALL SELECT 3, format('ALTER TABLE %s DROP %I', attrelid::regclass, attname) FROM pg_attribute
      WHERE attrelid IN (SELECT attrelid FROM columns) AND attgenerated <> '' AND NOT attisdropped
      UNION ALL SELECT 4, format('ALTER TABLE %s ', attrelid::regclass)
        || string_agg(format('ALTER %1$I TYPE %2$s USING %1$I::%2$s', attname, ${PLAIN_TYPE}), ', ')
      FROM columns WHERE attgenerated = '' GROUP BY attrelid) found(place, sql) ORDER BY place`);
}

/**
 * Releases a table, as it enters the trash, from users' functions and the like, and from the types whose `ALTER` would
 * check or change its rows. Enums, ranges and extensions are left until they are dropped.
 */
export function releaseChangeableSql(table: Sql): Sql {
  const changeableTypes = `SELECT unnest(ARRAY[oid, typarray]) FROM pg_type WHERE typtype IN ('d', 'c')`;
  const used = `refobjid >= ${FIRST_USER_OID} AND deptype = 'n'
      AND (refclassid, refobjid) NOT IN (SELECT classid, objid FROM pg_depend WHERE deptype = 'e')
      AND (refclassid NOT IN ('pg_class'::regclass, 'pg_type'::regclass, 'pg_namespace'::regclass)
        OR refclassid = 'pg_type'::regclass AND refobjid IN (${changeableTypes}))`;
  return release(table, used);
}

function addressOf({ kind, source }: UsedObject): Sql {
  const name = quoteText(source.name);
  if (kind === "extension") return `SELECT tableoid, oid FROM pg_extension WHERE extname = ${name}`;
  if (kind === "schema") return `SELECT tableoid, oid FROM pg_namespace WHERE nspname = ${name}`;
  return `SELECT tableoid, oid FROM pg_type WHERE oid = to_regtype(${quoteText(qualifiedName(source))})`;
}

function releaseFrom(object: UsedObject, prefix: string): Sql {
  const gone = `WITH RECURSIVE gone(classid, objid) AS (${addressOf(object)}
      UNION SELECT d.classid, d.objid FROM pg_depend d JOIN gone ON (refclassid, refobjid) = (gone.classid, gone.objid)
      WHERE d.classid <> 'pg_class'::regclass) TABLE gone`;
  return release(trashTables(prefix), `(refclassid, refobjid) IN (${gone})`);
}

/** Releases all tables in the trash from an object that is about to be dropped, and from what goes with it. */
export const releaseSql = (object: UsedObject, prefix: string): Sql => doBlock([releaseFrom(object, prefix)]);

/** Drops an enum, or moves it to the trash if a table there has it. That takes no longer for a large table. */
export function dropOrMoveEnumSql(type: UsedObject, { relation, prefix }: Target): Sql {
  const { subject, source } = type;
  const drop = `DROP TYPE ${qualifiedName(source)}`;
  const holders = `SELECT DISTINCT format('DROP TABLE %s', attrelid::regclass) FROM pg_attribute JOIN pg_type t ON atttypid IN (t.oid, t.typarray)
    WHERE t.oid = ${quoteText(qualifiedName(source))}::regtype AND attrelid IN (${trashTables(prefix)})`;
  return doBlock([
    `IF NOT EXISTS (${holders}) THEN ${releaseFrom(type, prefix)}; ${drop}; RETURN; END IF`,
    // It fails as the drop would, if anything else uses the type.
    trial([runSelected(holders), drop]),
    `ALTER TYPE ${qualifiedName(source)} RENAME TO ${quoteName(relation.name)}`,
    `ALTER TYPE ${qualify(source.schema, relation.name)} SET SCHEMA ${quoteName(relation.schema)}`,
    `COMMENT ON TYPE ${qualifiedName(relation)} IS ${quoteText(JSON.stringify({ format: TRASH_FORMAT, subject }))}`,
  ]);
}
