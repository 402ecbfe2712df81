/* The one transaction in which all shadow columns take the place of the old ones. It reads no table through. */
import { identityClause } from "../../kinds/columns/definition.js";
import { retypeStatement } from "../../kinds/columns/retyping.js";
import type { Context } from "../../plan/context.js";
import { tableOf } from "../../plan/lookup.js";
import { alterColumn, alterTable, when } from "../../plan/statements/sql.js";
import { chain, milestone, type Operation, type Statement } from "../../plan/statements/statement.js";
import { oldFormName } from "../../plan/statements/temporary-names.js";
import { idOf } from "../../schema/ids.js";
import { qualify, quoteName, tableName } from "../../schema/quote.js";
import { swap } from "../stages.js";
import { carryOverSequenceSql, carryOverSql, requireUnusedSql } from "./carrying-over.js";
import { requireConverted } from "./proof.js";
import type { ShadowRoute } from "./route.js";
import { isNotExact, type Shadow } from "./shadow.js";
import { dropTriggerSql } from "./trigger.js";

/** From here on the old values are final. So this is where the plan guards them, and where the trash keeps them. */
function stopConverting(shadow: Shadow, context: Context): Statement[] {
  const { from, to, name } = shadow;
  const table = tableOf(to);
  const { loss, releases, readsEntries, note } = retypeStatement(from, to, context);
  const guard = { table, query: `SELECT FROM ${tableName(to)} WHERE ${isNotExact(shadow)}` };
  const [dropTrigger = "", dropRoutine = ""] = dropTriggerSql(shadow);
  return [
    {
      sql: dropTrigger,
      lock: { table, mode: "ACCESS EXCLUSIVE" },
      loss: loss && { ...loss, guard },
      overwrites: [{ how: "convert", from, to, value: quoteName(name), isShadowed: true }],
      releases,
      note,
    },
    { sql: dropRoutine, readsEntries, creates: [milestone.shadowsFinal] },
  ];
}

/** Opens the swap's transaction. Every trigger goes before any column changes, since it may read the other columns. */
export function lockingOperations(route: ShadowRoute, context: Context): Operation[] {
  return [...route.shadows].flatMap(([id, shadow]) => {
    const lock: Statement = {
      sql: `LOCK TABLE ${tableName(shadow.to)}`,
      lock: { table: tableOf(shadow.to), mode: "ACCESS EXCLUSIVE" },
      dependsOn: [milestone.shadowsReady],
      destroys: [milestone.swapped(id)],
    };
    const statements = [lock, ...requireConverted(shadow, route, context), ...stopConverting(shadow, context)];
    return chain(statements.map(swap), id, "alter");
  });
}

/** An identity cannot move to another column, so the new column gets one that goes on from the old. */
function moveIdentity({ from, to }: Shadow): Statement[] {
  if (!from.identity || !to.identity) return [];
  const { sequence } = from.identity;
  const [name, old] = [qualify(to.schema, sequence), qualify(to.schema, oldFormName(sequence))];
  const identity = { ...to.identity, sequence };
  return [
    { sql: `ALTER SEQUENCE ${name} RENAME TO ${quoteName(oldFormName(sequence))}` },
    alterColumn(to, `ADD ${identityClause({ ...to, identity }, identity)}`),
    { sql: carryOverSequenceSql(old, name) },
  ];
}

/** Stands for `ALTER COLUMN ... TYPE`. All that used the old column is dropped by now, and is created again after. */
export function swapStatements(shadow: Shadow): Statement[] {
  const { to, name, marker, notNullCheck } = shadow;
  const table = tableOf(to);
  const old = quoteName(oldFormName(name));
  return when(
    { sql: carryOverSql(shadow) },
    { sql: requireUnusedSql(shadow) },
    alterTable(table, `RENAME COLUMN ${quoteName(to.name)} TO ${old}`),
    alterTable(table, `RENAME COLUMN ${quoteName(name)} TO ${quoteName(to.name)}`),
    ...(notNullCheck
      ? [alterColumn(to, "SET NOT NULL"), alterTable(table, `DROP CONSTRAINT ${quoteName(notNullCheck)}`)]
      : []),
    ...moveIdentity(shadow),
    {
      ...alterTable(table, `DROP COLUMN ${old}, DROP COLUMN ${quoteName(marker)}`),
      creates: [milestone.swapped(idOf(to))],
    },
  ).map(swap);
}
