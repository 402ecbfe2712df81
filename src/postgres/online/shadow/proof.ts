/* Proves that every row is converted. The marker's index makes that quick enough to repeat under the swap's lock. */
import type { Context } from "../../plan/context.js";
import { onAllRows } from "../../plan/data/row-security.js";
import { tableOf } from "../../plan/lookup.js";
import type { Statement } from "../../plan/statements/statement.js";
import { doBlock } from "../../schema/blocks.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { Sql } from "../../schema/objects.js";
import { quoteName, quoteText, tableName } from "../../schema/quote.js";
import { withoutTriggers } from "../batching.js";
import type { ShadowRoute } from "./route.js";
import { isUnconverted, type Shadow } from "./shadow.js";
import { dropTriggerSql } from "./trigger.js";

/** An update that changes nothing but fires the trigger. */
export function convertSql({ to, marker }: Shadow, condition: Sql): Sql {
  return `UPDATE ${tableName(to)} SET ${quoteName(marker)} = NULL WHERE ${condition}`;
}

/** The columns take their indexes and checks with them. */
function removeAllSql({ shadows }: ShadowRoute): Sql {
  const statements = [...shadows.values()].flatMap((shadow) => {
    const drops = [shadow.name, shadow.marker].map((name) => `DROP COLUMN IF EXISTS ${quoteName(name)}`);
    return [...dropTriggerSql(shadow), `ALTER TABLE ${tableName(shadow.to)} ${drops.join(", ")}`];
  });
  return doBlock(statements);
}

/** An update made while the trigger was off has left a stale value, which nothing can find. Plain `ENABLE` shows that it was. */
function failIfDisabled({ to, trigger }: Shadow): Sql {
  const message = quoteText(
    `The triggers of ${tableName(to)} were disabled while its column ${quoteName(to.name)} was converted.`,
  );
  const hint = quoteText("Run again, and leave them enabled meanwhile.");
  return `IF (SELECT bool_and(tgenabled = 'A') FROM pg_trigger WHERE tgname = ${quoteText(trigger)}
      AND ${quoteText(tableName(to))}::regclass IN (tgrelid, pg_partition_root(tgrelid))) IS NOT TRUE THEN
    RAISE USING MESSAGE = ${message}, HINT = ${hint};
  END IF`;
}

/** It converts such a row once more, to tell the server's own reason. */
function failIfUnconverted(shadow: Shadow): Sql {
  const { to, value } = shadow;
  const rows = `FROM ${tableName(to)} WHERE ${isUnconverted(shadow)}`;
  const message = quoteText(`A value of ${nameInId(idOf(to))} cannot be converted to ${to.type}`);
  const hint = quoteText("Correct that row, or give the field a `using` that converts it.");
  return doBlock(
    [
      failIfDisabled(shadow),
      "SET LOCAL row_security = off",
      `IF EXISTS (SELECT ${rows}) THEN
    BEGIN PERFORM ${value} ${rows}; EXCEPTION WHEN OTHERS THEN moult_reason := ': ' || SQLERRM; END;
    RAISE USING ERRCODE = 'data_exception', MESSAGE = concat(${message}, moult_reason, '.'), HINT = ${hint};
  END IF`,
      "SET LOCAL row_security = on",
    ],
    ["moult_reason text"],
  );
}

/** Tries the unconverted rows once more, since a failure may have passed. If one fails again, the shadow columns go. */
export function requireConverted(shadow: Shadow, route: ShadowRoute, context: Context): Statement[] {
  const table = tableOf(shadow.to);
  const onlyIf = `SELECT FROM ${tableName(shadow.to)} WHERE ${isUnconverted(shadow)}`;
  return [
    {
      sql: withoutTriggers(table, convertSql(shadow, isUnconverted(shadow)), { onlyIf }),
      lock: { table, mode: "ROW EXCLUSIVE" },
    },
    onAllRows(table, { sql: failIfUnconverted(shadow), cleanup: removeAllSql(route) }, context),
  ];
}
