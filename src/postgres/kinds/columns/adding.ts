import { fillStatements, isVolatile } from "../../online/filling.js";
import { addInBatches, fillsInBatches, obstacleToBatches, triggerNote } from "../../online/new-column.js";
import type { Context } from "../../plan/context.js";
import { tableOf } from "../../plan/lookup.js";
import { alterColumn, alterTable, when, withNote, words } from "../../plan/statements/sql.js";
import { link, milestone, type Statement } from "../../plan/statements/statement.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { Column, Default, Sql } from "../../schema/objects.js";
import { restoreColumn } from "../../trash/restore/columns.js";
import { defaultClause } from "../defaults/rules.js";
import { hasDomainDefault } from "../domains/defaults.js";
import { nullChecks } from "./data-checks.js";
import { namedDefinition, settingStatements } from "./definition.js";
import { identityComment } from "./identity.js";

function rewritesToAdd(column: Column, preset: Default | undefined, context: Context): boolean {
  if (column.identity || (column.generated && !column.virtual)) return true;
  const isDomain = context.dependencies.ofNew(column).some((id) => context.to.get("domain", id));
  return isDomain || (preset !== undefined && isVolatile(preset.expression, context));
}

/**
 * The value for existing rows, if `ADD COLUMN` cannot set it instantly: a `backfill`, or a volatile default on a table
 * that is changed online.
 */
function slowValue(column: Column, context: Context): Sql | undefined {
  if (!context.keepsRows(tableOf(column))) return undefined;
  const preset = context.to.defaultOf(column)?.expression;
  const isSlow = preset !== undefined && context.isOnline(tableOf(column)) && isVolatile(preset, context);
  return column.hints?.backfill ?? (isSlow ? preset : undefined);
}

function addAndUpdate(column: Column, value: Sql, context: Context): Statement[] {
  const preset = context.to.defaultOf(column);
  // Without `DEFAULT NULL`, existing rows would get the domain's default instead of the backfill.
  const masksDomain = hasDomainDefault(column.type, context);
  const definition = words(namedDefinition({ ...column, notNull: undefined }), masksDomain && "DEFAULT NULL");
  const statements = when(
    alterTable(tableOf(column), `ADD COLUMN ${definition}`),
    preset
      ? alterColumn(column, `SET ${defaultClause(preset.expression)}`)
      : masksDomain && alterColumn(column, "DROP DEFAULT"),
    ...settingStatements({}, column, context),
    ...fillStatements(column, { value, setNotNull: column.notNull }, context),
  );
  // Keep `ADD COLUMN` and the `UPDATE` in one transaction, so that no writer sees the column before it is filled.
  link(statements[0], { destroys: [milestone.guarded(idOf(column))] });
  link(statements.at(-1), { creates: [milestone.guarded(idOf(column))] });
  return statements;
}

function generationNote(column: Column, context: Context): string | undefined {
  if (!column.generated || column.virtual || !context.isOnline(tableOf(column))) return undefined;
  const virtual = context.facts.version >= 180000 ? " A virtual one needs none." : "";
  return `PostgreSQL cannot add the stored generated column ${nameInId(idOf(column))} without a rewrite.${virtual}`;
}

function addWithDefault(column: Column, context: Context): Statement[] {
  const table = tableOf(column);
  const preset = context.to.defaultOf(column);
  const lacksValue = column.notNull && !column.identity && !preset && !hasDomainDefault(column.type, context);
  const rewrites = rewritesToAdd(column, preset, context);
  return [
    {
      ...alterTable(table, `ADD COLUMN ${namedDefinition(column, preset)}`),
      slow: rewrites ? { object: nameInId(idOf(column)), work: "rewrites" } : undefined,
      checks: lacksValue ? nullChecks(column, context) : [],
      note: generationNote(column, context),
    },
    ...identityComment({}, column),
    ...settingStatements({}, column, context),
  ];
}

export function addColumn(column: Column, context: Context): Statement[] {
  const restoring = restoreColumn(column, context);
  if (restoring) return restoring;
  const value = slowValue(column, context);
  if (value === undefined) return addWithDefault(column, context);
  if (fillsInBatches(column, context))
    return withNote(addInBatches(column, value, context), triggerNote(column, context));
  const backfill = column.hints?.backfill;
  const statements = backfill === undefined ? addWithDefault(column, context) : addAndUpdate(column, backfill, context);
  const obstacle = context.isOnline(tableOf(column)) && obstacleToBatches(column, context);
  const note = obstacle && `${nameInId(idOf(column))} is filled in one transaction, since ${obstacle}.`;
  return withNote(statements, note || triggerNote(column, context));
}
