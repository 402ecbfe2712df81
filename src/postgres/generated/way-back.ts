import { sameForm } from "../../core/compare.js";
import { groupBy } from "../../core/lists.js";
import type { OnlineMode } from "../../core/options.js";
import type { Step } from "../../core/plan/step.js";
import { planBetween } from "../auto/planning/offline-plan.js";
import { isInExpandedTable } from "../expand/plan/notes.js";
import type { Reversals } from "../history/run-details.js";
import { referencedKeys } from "../kinds/constraints/referenced-keys.js";
import { columnsOf } from "../kinds/indexes/columns.js";
import { named } from "../plan/describe.js";
import type { Draft } from "../plan/draft.js";
import { isPartitioned } from "../plan/family.js";
import { tableOf } from "../plan/lookup.js";
import type { Plan } from "../plan/plan.js";
import { ifRowsAllow } from "../plan/standalone.js";
import { columnId, idOf, schemaOf, topLevelIdOf } from "../schema/ids.js";
import type { Column, Schema, SchemaObject } from "../schema/objects.js";

/** Whether the plan adds this column without its former values. That includes the columns of a new table. */
function comesBackEmpty(id: string, { context }: Draft): boolean {
  const column = context.to.get("column", id);
  return column !== undefined && context.actions.get(id) === "create" && !column.generated;
}

function getsValue(column: Column, { context }: Draft): boolean {
  return Boolean(column.identity || column.generated || context.to.defaultOf(column));
}

/** Whether `--expand` has lifted the column's `NOT NULL`, so that new code may have left it empty. */
function wasLeftToNewCode(column: Column, { context }: Draft): boolean {
  const present = context.from.get("column", idOf(column));
  return present !== undefined && !present.notNull && isInExpandedTable(present, context.from);
}

/** A form of a new object that the rows of its table cannot violate. Gives nothing if it has none. */
function relaxed(object: SchemaObject, draft: Draft): SchemaObject | undefined {
  const { context } = draft;
  if (object.kind === "column" && wasLeftToNewCode(object, draft)) return { ...object, notNull: undefined };
  if (!context.isAdded(idOf(object))) return object;
  if (object.kind === "foreignKey" && referencedKeys(object, context.to).some((key) => !relaxed(key, draft))) {
    return undefined;
  }
  if (context.actions.get(topLevelIdOf(object)) === "create") return object;
  if (object.kind === "column") {
    return comesBackEmpty(idOf(object), draft) && !getsValue(object, draft)
      ? { ...object, notNull: undefined }
      : object;
  }
  if (object.kind === "check" || object.kind === "foreignKey") {
    const used = [...context.dependencies.ofNew(object), ...context.dependencies.namedInSql(object)];
    // PostgreSQL has no unvalidated foreign key on a partitioned table before version 18.
    const canWait = object.kind === "check" || !isPartitioned(tableOf(object), context.to);
    return canWait && used.some((id) => comesBackEmpty(id, draft)) ? { ...object, notValid: true } : object;
  }
  if (object.kind !== "key" && !(object.kind === "index" && object.unique)) return object;
  const mayFail = columnsOf(object).some((name) => comesBackEmpty(columnId(object.schema, object.table, name), draft));
  const isPartOfTree = context.to.treeOf(context.to.rootOf(tableOf(object))).length > 1;
  return mayFail && !isPartOfTree ? undefined : object;
}

/** A step for each constraint of `aim` that is still missing. It only warns if the rows violate the constraint. */
async function tighteningSteps(from: Schema, aim: Schema, transaction: number): Promise<Step[]> {
  const withoutHints = (schema: Schema) =>
    schemaOf([...schema.values()].map((each) => ({ ...each, hints: undefined })));
  const { plan } = await planBetween(withoutHints(from), withoutHints(aim), { online: "never", restores: true });
  return [...groupBy(plan.steps, (step) => step.object ?? "")].map(([id, steps]) => {
    const object = aim.get(id);
    const statements = steps.map((step) => step.sql);
    const sql = object ? ifRowsAllow(statements, named(object)) : statements.join(";\n");
    return { sql, transaction, object: id, hazards: steps.flatMap((step) => step.hazards) };
  });
}

/**
 * Plans the `down` of a generated migration, for when the trash does not have the dropped values. A constraint on them
 * is then restored only if the rows allow it.
 *
 * `draft` is for the plan that restores everything. `uncertain` has the constraints and indexes
 * that may not be restored.
 */
export async function planWayBack(
  from: Schema,
  aim: Schema,
  options: { online?: OnlineMode; reversals: Reversals },
): Promise<{ plan: Plan; draft: Draft; uncertain: Schema }> {
  const full = await planBetween(from, aim, { ...options, restores: true });
  const reachable = schemaOf([...aim.values()].flatMap((object) => relaxed(object, full.draft) ?? []));
  const uncertain = new Map([...aim].filter(([id]) => !reachable.has(id)));
  if ([...aim].every(([id, object]) => sameForm(object, reachable.get(id)))) return { ...full, uncertain };
  const { plan } = await planBetween(from, reachable, { ...options, restores: true });
  const last = plan.steps.at(-1)?.transaction ?? plan.steps.length + 1;
  const steps = [...plan.steps, ...(await tighteningSteps(reachable, aim, last))];
  return { plan: { ...plan, steps }, draft: full.draft, uncertain };
}
