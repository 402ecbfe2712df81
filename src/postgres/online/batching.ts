import { doBlock, runSelected } from "../schema/blocks.js";
import type { QualifiedName, Sql } from "../schema/objects.js";
import { qualifiedName, quoteText } from "../schema/quote.js";

/** The settings in which the runner gives a batch its range of pages, and in which a `DO` block answers. */
export const BATCH_START = "moult.batch_start";
export const BATCH_END = "moult.batch_end";
export const BATCH_ROWS = "moult.batch_rows";

export const LAST_ROW = "(4294967295,0)";

const bound = (setting: string, otherwise: string): Sql =>
  `coalesce(nullif(current_setting('${setting}', true), ''), '${otherwise}')::tid`;

/** A condition for the rows of the present batch. With no batch, as in a script that is run by hand, it takes all. */
export const IN_BATCH: Sql = `ctid >= ${bound(BATCH_START, "(0,0)")} AND ctid < ${bound(BATCH_END, LAST_ROW)}`;

/** Triggers fire in the order of their names, and a shadow column's has to see what all others have written. */
export const SHADOW_TRIGGER_PREFIX = "~~moult_shadow_";

const MODE = "CASE mode WHEN 'A' THEN 'ALWAYS' WHEN 'R' THEN 'REPLICA' ELSE '' END";

/** Selects, as `off` and `back`, the statements that turn off what an `UPDATE` would fire, and on again. */
function firedByUpdate(table: QualifiedName): Sql {
  const name = `${quoteText(qualifiedName(table))}::regclass`;
  return `WITH RECURSIVE tree(oid) AS (SELECT ${name}::oid UNION SELECT inhrelid FROM pg_inherits JOIN tree ON inhparent = tree.oid)
    SELECT format('ALTER TABLE ONLY %s DISABLE %s %I', relation, kind, name) AS off,
      format('ALTER TABLE ONLY %s ENABLE %s %s %I', relation, ${MODE}, kind, name) AS back
    FROM (SELECT tgrelid::regclass, 'TRIGGER', tgname, tgenabled FROM pg_trigger WHERE NOT tgisinternal AND tgtype & 16 <> 0
      UNION ALL SELECT ev_class, 'RULE', rulename, ev_enabled FROM pg_rewrite WHERE ev_type = '2') fired(relation, kind, name, mode)
    WHERE relation IN (TABLE tree) AND mode <> 'D' AND NOT starts_with(name, '${SHADOW_TRIGGER_PREFIX}')
    UNION ALL SELECT format('ALTER TABLE %s NO FORCE ROW LEVEL SECURITY', ${name}),
      format('ALTER TABLE %s FORCE ROW LEVEL SECURITY', ${name}) WHERE row_security_active(${name})`;
}

/**
 * Runs an `UPDATE` that only moves values: it fires no user's trigger or rule, and no policy hides a row from it. Those
 * are turned off and on in one transaction, so no other session ever sees them off. That blocks the writers of such a
 * table until the commit. With `onlyIf`, nothing happens unless that query finds a row.
 */
export function withoutTriggers(table: QualifiedName, update: Sql, { onlyIf }: { onlyIf?: Sql } = {}): Sql {
  const mayBeSkipped = `NOT row_security_active(${quoteText(qualifiedName(table))})`;
  return doBlock(
    [
      onlyIf && `IF ${mayBeSkipped} THEN IF NOT EXISTS (${onlyIf}) THEN RETURN; END IF; END IF`,
      `SELECT array_agg(off), array_agg(back) INTO moult_off, moult_back FROM (\n    ${firedByUpdate(table)}) AS found`,
      runSelected("SELECT unnest(moult_off)"),
      update,
      "GET DIAGNOSTICS moult_rows = ROW_COUNT",
      `PERFORM set_config('${BATCH_ROWS}', moult_rows::text, true)`,
      // `ALTER TABLE` fails on a table with pending trigger events.
      "SET CONSTRAINTS ALL IMMEDIATE",
      runSelected("SELECT unnest(moult_back)"),
    ],
    ["moult_off text[]", "moult_back text[]", "moult_rows bigint"],
  );
}
