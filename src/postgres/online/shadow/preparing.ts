/* All that comes before the swap. None of it blocks a writer for long. */
import { groupBy } from "../../../core/lists.js";
import type { LockMode } from "../../../core/plan/step.js";
import { typeClause } from "../../kinds/columns/definition.js";
import { retypeStatement, usedByConversion } from "../../kinds/columns/retyping.js";
import type { Context } from "../../plan/context.js";
import { hidesRows } from "../../plan/data/row-security.js";
import { tableOf } from "../../plan/lookup.js";
import { alterTable, when } from "../../plan/statements/sql.js";
import { chain, link, milestone, type Operation, type Statement } from "../../plan/statements/statement.js";
import { idOf, nameInId, partId } from "../../schema/ids.js";
import type { QualifiedName } from "../../schema/objects.js";
import { quoteName, quoteNames, tableName } from "../../schema/quote.js";
import { IN_BATCH, withoutTriggers } from "../batching.js";
import { buildUnlessLeft } from "../index-building.js";
import { guardReplication } from "../replication.js";
import { backfill, expand } from "../stages.js";
import { markerIndexes } from "./indexes.js";
import { convertSql, requireConverted } from "./proof.js";
import type { ShadowRoute } from "./route.js";
import { idsOfShadow, type Shadow } from "./shadow.js";
import { createTrigger } from "./trigger.js";

function addShadow(shadow: Shadow, route: ShadowRoute, context: Context): Statement[] {
  const { from, to, name, marker, trigger } = shadow;
  const table = tableOf(to);
  const columns = `ADD COLUMN ${quoteName(name)} ${typeClause(to)}, ADD COLUMN ${quoteName(marker)} boolean`;
  const adding = route.resumed.has(partId("trigger", to, trigger))
    ? []
    : when(context.facts.offline && guardReplication(table), alterTable(table, columns), ...createTrigger(shadow));
  const opening: Statement = {
    sql: "",
    checks: retypeStatement(from, to, context).checks,
    dependsOn: [milestone.extensions, ...context.dependencies.namedTypes(to)],
    weaklyDependsOn: usedByConversion(from, to, context),
    note: `${nameInId(idOf(to))} changes type through a shadow column, and so becomes the last column of its table.`,
  };
  return [opening, ...adding.map(expand)];
}

/** A batch turns off what it would otherwise fire or obey, which takes a stronger lock for as long as it runs. */
function lockOfBatch(table: QualifiedName, context: Context): LockMode {
  const parts = context.from.treeOf(table).flatMap((each) => context.from.partsOf(each, "trigger", "rule"));
  if (hidesRows(table, context) || parts.some((part) => part.kind === "rule" && part.event === "update")) {
    return "ACCESS EXCLUSIVE";
  }
  const fires = parts.some((part) => part.kind === "trigger" && part.events.includes("update"));
  return fires ? "SHARE ROW EXCLUSIVE" : "ROW EXCLUSIVE";
}

/** One pass is enough: a row that a writer moves to another page is converted by that write. */
function fill(shadow: Shadow, context: Context): Statement {
  const table = tableOf(shadow.to);
  return backfill({
    sql: withoutTriggers(table, convertSql(shadow, `${quoteName(shadow.marker)} IS NULL AND ${IN_BATCH}`)),
    lock: { table, mode: lockOfBatch(table, context) },
    transaction: "own",
    batchedOver: tableName(shadow.to),
    writesRows: true,
    helpers: idsOfShadow(shadow, context),
  });
}

/** The statistics have the server choose the marker's index, and stay with the column after the swap. */
function analyze({ to, name, marker }: Shadow): Statement {
  const lock = { table: tableOf(to), mode: "SHARE UPDATE EXCLUSIVE" } as const;
  return backfill({ sql: `ANALYZE ${tableName(to)} (${quoteNames([name, marker])})`, lock, transaction: "own" });
}

/** With this check, `SET NOT NULL` needs no scan. */
function proveNotNull({ to, name, notNullCheck }: Shadow, { resumed }: ShadowRoute): Statement[] {
  if (!notNullCheck) return [];
  const [table, id] = [tableOf(to), partId("constraint", to, notNullCheck)];
  const add = alterTable(
    table,
    `ADD CONSTRAINT ${quoteName(notNullCheck)} CHECK (${quoteName(name)} IS NOT NULL) NOT VALID`,
  );
  const validate = alterTable(table, `VALIDATE CONSTRAINT ${quoteName(notNullCheck)}`, "SHARE UPDATE EXCLUSIVE");
  return when(!resumed.has(id) && expand(add), backfill({ ...validate, transaction: "own", helpers: [id] }));
}

function prepare(shadow: Shadow, route: ShadowRoute, context: Context): Statement[] {
  return [
    fill(shadow, context),
    ...markerIndexes(shadow, context).flatMap((index) => buildUnlessLeft(index, route.resumed)),
    analyze(shadow),
    ...requireConverted(shadow, route, context).map((each) => backfill({ ...each, transaction: "own" })),
    ...proveNotNull(shadow, route),
  ];
}

/** Unique indexes come last: while one stands beside the old column's, two racing upserts can fail on it. */
function buildIndexes(route: ShadowRoute, context: Context): [Shadow, Statement[]][] {
  const indexes = [...route.indexes.values()].sort((a, b) => Number(a.unique ?? false) - Number(b.unique ?? false));
  return indexes.map((index) => {
    const isAbove = ({ to }: Shadow): boolean =>
      context.from.leavesOf(tableOf(to)).some(({ schema, name }) => schema === index.schema && name === index.table);
    return [[...route.shadows.values()].find(isAbove) as Shadow, buildUnlessLeft(index, route.resumed)];
  });
}

/** One chain for all shadow columns, which ends in `milestone.shadowsReady`. */
export function preparingOperations(route: ShadowRoute, context: Context): Operation[] {
  const shadows = [...route.shadows.values()];
  const parts: [Shadow, Statement[]][] = [];
  for (const siblings of groupBy(shadows, ({ to }) => tableName(to)).values()) {
    // With all of a table's triggers in place first, one pass fills all of its shadow columns.
    for (const shadow of siblings) parts.push([shadow, addShadow(shadow, route, context)]);
    for (const shadow of siblings) parts.push([shadow, prepare(shadow, route, context)]);
  }
  const operations = [...parts, ...buildIndexes(route, context)].flatMap(([{ to }, statements]) =>
    chain(statements, idOf(to), "alter"),
  );
  for (const [at, operation] of operations.entries()) operation.follows = operations[at - 1];
  link(operations.at(-1), { creates: [milestone.shadowsReady] });
  return operations;
}
