import type { Filter } from "../../core/filter.js";
import { placeFilter } from "../../core/filter.js";
import type { Connection } from "../connection/connection.js";
import { transaction } from "../connection/transaction.js";
import { isExpressible } from "../kinds/constraints/catalog.js";
import { quoteText } from "../schema/quote.js";
import { FIRST_USER_OID, readCatalog, type Scope, scopeOf, standsAlone } from "./scope.js";
import { schemaName, TABLE_COLUMNS } from "./sql-fragments.js";

/** Catalogs with no kind in the models, each with a condition on its rows `o`. */
const OTHER_CATALOGS: Record<string, string> = {
  pg_am: "true",
  pg_cast: "true",
  pg_class: "o.relkind = 'f'",
  pg_conversion: "true",
  pg_event_trigger: "true",
  pg_foreign_data_wrapper: "true",
  pg_foreign_server: "true",
  pg_language: "true",
  pg_opclass: "true",
  pg_opfamily: "true",
  pg_publication: "true",
  pg_transform: "true",
  pg_ts_config: "true",
  pg_ts_dict: "true",
  pg_ts_parser: "true",
  pg_ts_template: "true",
  pg_type: "o.typtype IN ('b', 'p')",
};

/** For a query that has `pg_identify_object() named` in its FROM list, which quotes its names. */
const PLACE = `(parse_ident(named.schema))[1] AS schema, (parse_ident(named.name))[1] AS "table"`;

function otherObjects(): string[] {
  return Object.entries(OTHER_CATALOGS).map(
    ([catalog, condition]) => `
      SELECT ${PLACE}, named.type || ' ' || named.identity AS what
      FROM ${catalog} o, pg_identify_object(o.tableoid, o.oid, 0) named
      WHERE o.oid >= ${FIRST_USER_OID} AND ${condition} AND ${standsAlone(catalog, "o.oid")}`,
  );
}

/** What the readers skip: a user's table with the history table's name, grants on extensions' members, and the like. */
function skippedByReaders({ historyTable, server }: Connection): string[] {
  const [versions, runs] = [historyTable, `${historyTable}_runs`].map(quoteText);
  const identified = (what: string, address: string, from: string): string => `
    SELECT ${PLACE}, ${what} || named.type || ' ' || named.identity AS what
    FROM ${from}, pg_identify_object(${address}, 0) named`;
  const changedGrants = (catalog: string, list: string): string =>
    `${identified("'the privileges of '", "o.tableoid, o.oid", `${catalog} o`)}
    WHERE o.${list} IS NOT NULL AND o.oid >= ${FIRST_USER_OID}
      AND o.oid IN (SELECT objid FROM pg_depend WHERE deptype = 'e')
      AND o.${list} IS DISTINCT FROM (SELECT initprivs FROM pg_init_privs WHERE (classoid, objoid, objsubid) = (o.tableoid, o.oid, 0))`;
  return [
    `${identified("''", "c.tableoid, c.oid", "pg_class c")}
    WHERE c.relname = ${versions} AND c.relkind IN ('r', 'p', 'v', 'm') AND (parse_ident(named.schema))[1] <> ${quoteText(server.defaultSchema)}
      AND NOT EXISTS (SELECT FROM pg_class WHERE relnamespace = c.relnamespace AND relname = ${runs})`,
    changedGrants("pg_class", "relacl"),
    changedGrants("pg_proc", "proacl"),
    `SELECT NULL AS schema, NULL AS "table", format('subscription %I', subname) AS what FROM pg_subscription
    WHERE subdbid = (SELECT oid FROM pg_database WHERE datname = current_database())`,
    `SELECT NULL AS schema, NULL AS "table", format('user mapping for %I on server %I', usename, srvname) AS what
    FROM pg_user_mappings`,
  ];
}

const columnOrder = (table: string): string =>
  `ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = ${table} AND attnum > 0 AND NOT attisdropped ORDER BY attnum)`;

/** Attributes with no option in the models: each has a description, a join and a condition. */
function otherAttributes(scope: Scope): string[] {
  const attribute = (what: string, join: string, condition: string): string => `
    SELECT ${TABLE_COLUMNS}, ${what} || ' of ' || format('%I.%I', ${schemaName("c.relnamespace")}, c.relname) AS what
    FROM pg_class c ${join} WHERE c.oid = ANY (${scope.relations}) AND ${condition}`;
  const constraints = "JOIN pg_constraint k ON k.conrelid = c.oid";
  const indexes = "JOIN pg_index i ON i.indrelid = c.oid JOIN pg_class x ON x.oid = i.indexrelid";
  const columns = "JOIN pg_attribute a ON a.attrelid = c.oid JOIN pg_type t ON t.oid = a.atttypid";
  return [
    attribute("'the tablespace'", "", "c.reltablespace <> 0"),
    attribute("'the access method'", "JOIN pg_am m ON m.oid = c.relam", "m.amname <> 'heap'"),
    attribute("'the OF type'", "", "c.reloftype <> 0"),
    attribute("'the security label'", "JOIN pg_seclabel l ON (l.classoid, l.objoid) = (c.tableoid, c.oid)", "true"),
    attribute("format('the tablespace of index %I', x.relname)", indexes, "x.reltablespace <> 0"),
    attribute(
      "format('the comment on the constraint of trigger %I', k.conname)",
      constraints,
      "k.contype = 't' AND obj_description(k.oid, 'pg_constraint') IS NOT NULL",
    ),
    attribute(
      "format('the temporal or unenforced constraint %I', k.conname)",
      constraints,
      `NOT ${isExpressible(scope)}`,
    ),
    attribute(
      "format('the name or options of NOT NULL constraint %I', k.conname)",
      constraints,
      "k.contype = 'n' AND (k.conname NOT LIKE '%\\_not\\_null%' OR NOT k.convalidated OR k.connoinherit)",
    ),
    attribute(
      "format('the storage settings of column %I', a.attname)",
      columns,
      "c.relkind = 'm' AND a.attnum > 0 AND (a.attstattarget >= 0 OR a.attstorage <> t.typstorage)",
    ),
    attribute(
      "'the column order'",
      "JOIN pg_inherits i ON i.inhrelid = c.oid AND i.inhseqno = 1",
      `(${columnOrder("c.oid")})[:cardinality(${columnOrder("i.inhparent")})] <> ${columnOrder("i.inhparent")}`,
    ),
    attribute(
      "format('the firing mode of inherited trigger %I', t.tgname)",
      "JOIN pg_trigger t ON t.tgrelid = c.oid JOIN pg_trigger parent ON parent.oid = t.tgparentid",
      "t.tgenabled <> parent.tgenabled",
    ),
  ];
}

/** Lists what a database has that models cannot express. */
export async function findUnsupported(connection: Connection, options: { filter?: Filter } = {}): Promise<string[]> {
  const scope = scopeOf(connection);
  const queries = [...otherObjects(), ...skippedByReaders(connection), ...otherAttributes(scope)];
  type Found = { schema: string | null; table: string | null; what: string };
  const found = await transaction(connection, () => readCatalog<Found>(connection, queries, scope), { readOnly: true });
  const chosen = placeFilter(options.filter ?? {});
  const isNotExcluded = placeFilter({ exclude: options.filter?.exclude });
  // An object that is in no schema, such as an event trigger, may affect any table.
  const isWanted = ({ schema, table }: Found): boolean =>
    schema === null ? isNotExcluded({ name: table ?? undefined }) : chosen({ schema, name: table ?? undefined });
  return found
    .flat()
    .filter(isWanted)
    .map((row) => row.what)
    .sort();
}
