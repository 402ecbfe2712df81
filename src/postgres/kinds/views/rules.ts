import type { Hazard } from "../../../core/plan/step.js";
import { accessHazard } from "../../plan/access/access.js";
import type { Context } from "../../plan/context.js";
import { renameTable } from "../../plan/renames/statements.js";
import { commentOn, parameterActions, splitParameter, when, withParameters, words } from "../../plan/statements/sql.js";
import { link, milestone, type Statement } from "../../plan/statements/statement.js";
import { idOf } from "../../schema/ids.js";
import type { View } from "../../schema/objects.js";
import { qualifiedName, quoteName } from "../../schema/quote.js";
import { changedPairs, type Rule } from "../rule.js";
import { keepsColumns } from "./columns.js";
import { rowTypeReleases } from "./stars.js";

const noun = (view: View): string => (view.materialized ? "MATERIALIZED VIEW" : "VIEW");
const address = (view: View): string => `${noun(view)} ${qualifiedName(view)}`;
const definition = (view: View): string => `${words(address(view), withParameters(view.parameters))} AS\n${view.query}`;

function columnComments(from: View["columnComments"], to: View): Statement[] {
  return changedPairs(from, to.columnComments).map(([column, comment]) =>
    commentOn(`COLUMN ${qualifiedName(to)}.${quoteName(column)}`, comment),
  );
}

/** `REFRESH` can be slow, and the locks that the transaction took to change a table's columns are held meanwhile. */
function refreshHazards(view: View, read: readonly string[], context: Context): Hazard[] {
  const tables = read.flatMap((id) => context.from.get("table", id) ?? []).filter((table) => context.isLarge(table));
  const changed = tables.filter((table) =>
    context.to.partsOf(table, "column").some((each) => context.actions.has(idOf(each))),
  );
  return changed.map((table) => ({
    kind: "rewrite",
    object: qualifiedName(view),
    message: `Filling ${qualifiedName(view)} reads ${context.withSize(table)} while the change of its columns blocks it.`,
  }));
}

/** `REFRESH` runs last, when every object that the view's query reads or calls is in its final form. */
function refresh(view: View, context: Context): Statement | false {
  const id = idOf(view);
  const old = context.from.get("view", id);
  const wasSeen = old?.materialized && !context.facts.offline;
  if (wasSeen ? !old.observed?.populated : view.hints?.withNoData) return false;
  const read = context.dependencies.reachedFrom([id]).filter((each) => each !== id);
  return {
    sql: `REFRESH MATERIALIZED VIEW ${qualifiedName(view)}`,
    position: "after",
    priority: "last",
    writesRows: true,
    lock: { table: view, mode: "ACCESS EXCLUSIVE" },
    hazards: refreshHazards(view, read, context),
    weaklyDependsOn: [...read, ...read.map(milestone.rows), ...read.map(milestone.filled)],
    creates: [milestone.rows(id)],
  };
}

function create(view: View, context: Context): Statement[] {
  const sql = `CREATE ${definition(view)}${view.materialized ? "\nWITH NO DATA" : ""}`;
  const filling = when(view.materialized && refresh(view, context));
  // Keep `CREATE` and `REFRESH` in one transaction. Otherwise an interrupted run would leave the materialized view
  // unpopulated, and no later run would refresh it.
  const destroys = filling.length > 0 ? [milestone.rows(idOf(view))] : [];
  return [{ sql, destroys }, ...columnComments(undefined, view), ...filling];
}

function drop(view: View, context: Context): Statement[] {
  const statement: Statement = {
    sql: `DROP ${address(view)}`,
    lock: { table: view, mode: "ACCESS EXCLUSIVE" },
    destroys: [milestone.rows(idOf(view))],
  };
  link(statement, rowTypeReleases(view, context));
  return [statement];
}

function isOn(view: View, option: string): boolean {
  const value = view.parameters?.map(splitParameter).find(([name]) => name === option)?.[1];
  return value !== undefined && /^(t|y|on|1)/i.test(value);
}

function alter(from: View, to: View): Statement[] {
  const lock = { table: to, mode: "ACCESS EXCLUSIVE" } as const;
  const statements =
    from.query === to.query
      ? parameterActions(from.parameters, to.parameters).map((action) => `ALTER ${address(to)} ${action}`)
      : [`CREATE OR REPLACE ${definition(to)}`];
  const replaces = from.query !== to.query || undefined;
  const lost = ["security_invoker", "security_barrier"].filter((option) => isOn(from, option) && !isOn(to, option));
  const hazards = lost.map((option) => accessHazard(idOf(to), `The view ${qualifiedName(to)} loses ${option}.`));
  return [
    ...statements.map((sql, at) => ({ sql, lock, replaces, hazards: at === 0 ? hazards : [] })),
    ...columnComments(from.columnComments, to),
  ];
}

export const view: Rule<View> = {
  label: (object) => noun(object).toLowerCase(),
  describe: (object) => words(withParameters(object.parameters), object.query),
  address,
  create,
  drop,
  canAlter(changed, from, to, context) {
    if (changed.includes("materialized")) return false;
    return !changed.includes("query") || (!to.materialized && keepsColumns(from, to, context));
  },
  alter,
  parsableSql: (object) => [object.query],
  needsParser: () => true,
  rename: renameTable,
  features: [
    { name: "security_invoker", since: 15, isUsed: (object) => object.parameters?.join().includes("security_invoker") },
  ],
  rightsToUse(object, context) {
    const what = `SELECT on all that ${context.named(object)} reads`;
    const isFilled = object.materialized && !object.hints?.withNoData && !context.from.objects.has(idOf(object));
    return isFilled ? [{ what, condition: "false", trial: `EXPLAIN ${object.query}` }] : [];
  },
  needsCreateOnSchema: "to create or rename",
  grantTarget: ({ schema, name }) => ({ type: "table", schema, name }),
};
