/* The trigger that converts a row. It is the only code that does: the batches just update rows to fire it. */
import { FOLLOWED_SETTINGS } from "../../connection/fixed-settings.js";
import { tableOf } from "../../plan/lookup.js";
import { alterTable } from "../../plan/statements/sql.js";
import type { Statement } from "../../plan/statements/statement.js";
import { doBlock } from "../../schema/blocks.js";
import type { Sql } from "../../schema/objects.js";
import { qualifiedName, quoteBody, quoteName, quoteText, tableName } from "../../schema/quote.js";
import type { Shadow } from "./shadow.js";

/**
 * A value that does not convert is left unmarked, so that it stops the run and not the writer. `OFFSET 0` keeps the
 * server from treating the values as constants, and so from trying casts that a `CASE` would skip.
 */
function body({ to, name, marker, value, loses, reads }: Shadow): Sql {
  const row = `(SELECT ${reads.map((column) => `NEW.${quoteName(column.name)}`).join(", ")} OFFSET 0)`;
  const [shadow, isExact] = [`NEW.${quoteName(name)}`, `NEW.${quoteName(marker)}`];
  return `#variable_conflict use_column
BEGIN
  SELECT ${value}, ${loses ? `(${loses}) IS NOT TRUE` : "true"}
    INTO ${shadow}, ${isExact} FROM ${row} AS ${quoteName(to.table)};
  RETURN NEW;
EXCEPTION WHEN OTHERS THEN
  ${shadow} := NULL;
  ${isExact} := NULL;
  RETURN NEW;
END`;
}

/** Setting this reads a file on each call, so it is left out where the conversion cannot read a time. */
const ABBREVIATIONS = "timezone_abbreviations";

function settingsOf({ from, to, value }: Shadow): string[] {
  const mayReadTime = /time|date|\w\(/i.test([from.type, to.type, value].join(" "));
  return [...FOLLOWED_SETTINGS, ...(mayReadTime ? [ABBREVIATIONS] : [])].map((each) => `SET ${each} FROM CURRENT`);
}

/** The function is `SECURITY DEFINER`, so `pg_temp` goes last in its path: a writer's temporary type must hide no real one. */
export function createTrigger(shadow: Shadow): Statement[] {
  const [routine, trigger] = [`${qualifiedName(shadow.routine)}()`, quoteName(shadow.trigger)];
  const setPath = quoteText(`ALTER FUNCTION ${routine} SET search_path = `);
  const path = "(SELECT string_agg(quote_ident(name) || ', ', '') FROM unnest(current_schemas(false)) AS name)";
  const table = tableOf(shadow.to);
  return [
    {
      sql: `CREATE FUNCTION ${routine} RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER\n${settingsOf(shadow).join(" ")}\nAS ${quoteBody(body(shadow))}`,
    },
    { sql: doBlock([`EXECUTE concat(${setPath}, ${path}, 'pg_temp')`]) },
    { sql: `REVOKE ALL ON FUNCTION ${routine} FROM PUBLIC` },
    {
      sql: `CREATE TRIGGER ${trigger} BEFORE INSERT OR UPDATE ON ${tableName(shadow.to)} FOR EACH ROW EXECUTE FUNCTION ${routine}`,
      lock: { table, mode: "SHARE ROW EXCLUSIVE" },
    },
    alterTable(table, `ENABLE ALWAYS TRIGGER ${trigger}`, "SHARE ROW EXCLUSIVE"),
  ];
}

export function dropTriggerSql({ to, trigger, routine }: Shadow): Sql[] {
  return [
    `DROP TRIGGER IF EXISTS ${quoteName(trigger)} ON ${tableName(to)}`,
    `DROP FUNCTION IF EXISTS ${qualifiedName(routine)}()`,
  ];
}
