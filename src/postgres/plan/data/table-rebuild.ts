import { conversionChecks, nullChecks } from "../../kinds/columns/data-checks.js";
import { conversionLoss, convertedValue, losesType, usedByConversion } from "../../kinds/columns/retyping.js";
import { dropLoss } from "../../kinds/columns/rules.js";
import { overlaps } from "../../kinds/partitions/bounds.js";
import { guardPartitionTriggers, guardRowMove } from "../../kinds/tables/rebuild-guard.js";
import { attachingOperations } from "../../online/partitioning/statements.js";
import { idOf } from "../../schema/ids.js";
import type { Column, QualifiedName, Table } from "../../schema/objects.js";
import { qualifiedName, quoteName, quoteNames } from "../../schema/quote.js";
import type { Entry } from "../../trash/entry.js";
import type { Overwrite } from "../../trash/keep/keeping.js";
import { restoredValue } from "../../trash/restore/dropped-values.js";
import { withReverseCheck } from "../../trash/restore/reverse.js";
import { sourceOf } from "../../trash/restore/values.js";
import type { Context } from "../context.js";
import { Conversion } from "../conversions/conversion.js";
import { attachmentId } from "../family.js";
import { type Lookup, tableId, tableOf } from "../lookup.js";
import { when } from "../statements/sql.js";
import { chain, type Loss, link, milestone, type Operation, type Statement } from "../statements/statement.js";
import { usingOf } from "./future-rows.js";
import { onAllRows, withoutRowSecurity } from "./row-security.js";

/** Rows that are kept in a temporary table while their table is recreated, or their partition's bounds change. */
export interface RowMove {
  source: Table;
  /** The table to insert the rows into again. It is the root of a partition tree, so the server routes each row. */
  destination: QualifiedName;
}

/** The table, and the partitioned tables above it. */
function withAncestors(table: QualifiedName, side: Lookup): QualifiedName[] {
  return side.partition(table) ? [table, ...side.ancestorsOf(table)] : [table];
}

function newBoundsBeside(table: QualifiedName, context: Context): string[] {
  const parent = context.from.partition(table)?.parent;
  const siblings = parent ? context.to.childrenOf(parent) : [];
  const changed = siblings.filter((each) =>
    ["create", "replace"].includes(context.actions.get(attachmentId(each)) ?? ""),
  );
  return changed.flatMap((sibling) => context.to.partition(sibling)?.bound ?? []);
}

const isDefault = (table: QualifiedName, side: Lookup): boolean =>
  side.partition(table)?.bound.toUpperCase() === "DEFAULT";

/**
 * Whether the rows of a dropped partition move to other partitions: to new ones whose bounds overlap, or in an undo to
 * the default partition, which they came from.
 */
function handsOverRows(dropped: QualifiedName, parent: QualifiedName, context: Context): boolean {
  const bound = context.from.partition(dropped)?.bound ?? "";
  if (newBoundsBeside(dropped, context).some((added) => overlaps(bound, added))) return true;
  return context.sides.restores === true && context.to.childrenOf(parent).some((each) => isDefault(each, context.to));
}

/** The table to insert the rows of `source` into again. Returns nothing if the rows stay in place or are dropped. */
function destinationOf(source: Table, context: Context): QualifiedName | undefined {
  const line = withAncestors(source, context.from);
  const survivor = line.find((table) => context.to.table(table));
  if (!survivor) return undefined;
  const destination = context.to.rootOf(survivor);
  if (context.isRemoved(tableId(survivor))) return destination;
  if (survivor !== source) {
    const dropped = line[line.indexOf(survivor) - 1] as QualifiedName;
    return handsOverRows(dropped, survivor, context) ? destination : undefined;
  }
  const staysInTree = line.length > 1 && tableId(destination) === tableId(context.from.rootOf(source));
  const isEmpty = context.sizeOf(source)?.bytes === 0;
  const mayLoseItsPlace = (table: QualifiedName): boolean =>
    context.isRemoved(tableId(table)) ||
    context.actions.get(attachmentId(table)) === "replace" ||
    (isDefault(table, context.from) && newBoundsBeside(table, context).length > 0);
  return staysInTree && !isEmpty && line.some(mayLoseItsPlace) ? destination : undefined;
}

function tablesAround({ source, destination }: RowMove, context: Context): QualifiedName[] {
  return [...context.from.treeOf(context.from.rootOf(source)), ...context.to.treeOf(destination)];
}

/**
 * Finds the tables whose rows have to move. The move would fire foreign keys, triggers and rules, so those are dropped
 * before it and recreated after it.
 */
export function planRowMoves(context: Context, dropAndRecreate: (id: string) => void): RowMove[] {
  const reshapes = (id: string): boolean =>
    id.startsWith("partition:") || (context.from.get("table", id) !== undefined && context.actions.get(id) !== "drop");
  if (![...context.actions.keys()].some(reshapes)) return [];
  const objects = [...context.from.objects.values()];
  const moves = objects.flatMap((source): RowMove[] => {
    if (source.kind !== "table" || source.partitionBy) return [];
    const destination = destinationOf(source, context);
    return destination ? [{ source, destination }] : [];
  });
  for (const { source } of moves) context.copiedOut.add(idOf(source));
  const tables = new Set(moves.flatMap((move) => tablesAround(move, context)).map(tableId));
  for (const object of objects) {
    if (object.kind !== "foreignKey" && object.kind !== "trigger" && object.kind !== "rule") continue;
    const ends = object.kind === "foreignKey" ? [tableOf(object), object.references] : [tableOf(object)];
    if (ends.some((table) => tables.has(tableId(table)))) dropAndRecreate(idOf(object));
  }
  return moves;
}

const converts = (from: Column, to: Column, context: Context): boolean =>
  from.type !== to.type || losesType(from, context);

/** The column with the hints of the root table's column. The snapshot records a `using` only there. */
function withRootHints(column: Column, context: Context): Column {
  return { ...column, hints: context.from.column(context.from.rootOf(tableOf(column)), column.name)?.hints };
}

function returningValue(column: Column, source: Table, context: Context): string | undefined {
  const found = context.from.column(source, column.name);
  const old = found && withRootHints(found, context);
  const backfill = column.hints?.backfill;
  if (column.generated) return undefined;
  if (!old)
    return (
      restoredValue({ ...column, schema: source.schema, table: source.name }, column.type, context, "in the plan") ??
      backfill
    );
  const value = converts(old, column, context) ? convertedValue(old, column, context) : quoteName(column.name);
  return backfill && column.notNull && !old.notNull ? `coalesce(${value}, ${backfill})` : value;
}

/**
 * The data checks and the loss for a column of a table that is dropped or recreated. There is no `ALTER COLUMN` to
 * attach them to, so they go on a statement with no SQL.
 */
function checksOfRemoved(old: Column, destination: QualifiedName, context: Context): Statement | undefined {
  const column = context.to.column(destination, old.name);
  if (column?.generated && old.generated) return undefined;
  if (!column || column.generated) return { sql: "", loss: dropLoss(old, context) };
  // The checks run before the plan, so they read the table that has the rows now.
  const here = { ...column, schema: old.schema, table: old.table };
  const checks = column.notNull && !old.notNull ? nullChecks(here, context) : [];
  if (!converts(old, column, context)) return { sql: "", checks };
  if (!usingOf(old, column, context))
    checks.push(...conversionChecks(old, here, new Conversion(old.type, here.type, context), context));
  return withReverseCheck({ sql: "", checks, loss: conversionLoss(old, here, context) }, old, context);
}

/** The column in the topmost parent table whose `ALTER TABLE` also changes this column. */
function topmostColumn(column: Column, context: Context): Column {
  const parentColumn = context.from.get("column", context.parentColumnOf(column, context.from) ?? "");
  return parentColumn ? topmostColumn(parentColumn, context) : column;
}

function lossOfChange(old: Column, next: Column | undefined, context: Context): Loss | undefined {
  if (!next || context.isRemoved(idOf(old))) return dropLoss(old, context);
  const isConverted = context.retyped.has(idOf(old)) && !(old.generated && next.generated);
  return isConverted ? conversionLoss(old, next, context) : undefined;
}

/**
 * The guard for a column of a partition that is kept while its rows are copied out. The partition is empty when
 * `ALTER COLUMN` runs, so the guard has to run before the copy.
 */
function checksOfKept(old: Column, context: Context): Statement | undefined {
  const parentColumn = topmostColumn(old, context);
  const next = context.to.get("column", idOf(parentColumn));
  const loss = lossOfChange(parentColumn, next, context);
  const here = next && { ...next, schema: old.schema, table: old.table };
  const guard = loss && lossOfChange(old, here, context)?.guard;
  return guard && { sql: "", loss: { ...loss, guard, isGuardOnly: true } };
}

function columnChecks({ source, destination }: RowMove, context: Context): Statement[] {
  return context.from.partsOf(source, "column").flatMap((column): Statement[] => {
    const old = withRootHints(column, context);
    const gate = context.isRemoved(idOf(source))
      ? checksOfRemoved(old, destination, context)
      : checksOfKept(old, context);
    const next = context.to.column(destination, old.name);
    // Run the guard after the objects that it uses exist: it may cast to a new type, or call a new function in `using`.
    return gate ? [{ ...gate, weaklyDependsOn: next && gate.loss ? usedByConversion(old, next, context) : [] }] : [];
  });
}

/** What the columns lose on the way back. The trash keeps it for the whole tree, before its first rows are copied out. */
function overwritesOf({ source, destination }: RowMove, context: Context): Overwrite[] {
  return context.from.partsOf(context.from.rootOf(source), "column").flatMap((from): Overwrite[] => {
    const to = context.to.column(destination, from.name);
    if (from.generated) return [];
    const value = to && returningValue(to, source, context);
    return to && value !== undefined ? [{ how: "convert", from, to, value }] : [{ how: "drop column", column: from }];
  });
}

/** The entries of the trash that `returningValue` reads. */
function entriesRead({ source, destination }: RowMove, context: Context): Entry[] {
  return context.to.partsOf(destination, "column").flatMap((column) => {
    const old = context.from.column(source, column.name);
    if (column.generated || (old && !converts(old, column, context))) return [];
    const here = { ...column, schema: source.schema, table: source.name };
    return sourceOf(here, old ? "values" : "column", context)?.entry ?? [];
  });
}

function copyOut(move: RowMove, temporaryTable: string, context: Context): Statement[] {
  const { source } = move;
  const name = qualifiedName(source);
  const root = context.from.rootOf(source);
  const lock = { table: source, mode: "ACCESS EXCLUSIVE" } as const;
  const held = [
    ...withAncestors(source, context.from).flatMap((table) => [tableId(table), attachmentId(table)]),
    ...context.from.partsOf(source, "column").map(idOf),
  ];
  const overwrites = overwritesOf(move, context);
  const copy: Statement = {
    sql: `CREATE TEMPORARY TABLE ${temporaryTable} AS TABLE ONLY ${name}`,
    lock,
    slow: { object: name, work: "copies" },
    overwrites,
    weaklyDependsOn: overwrites.flatMap((each) =>
      each.how === "convert" && converts(each.from, each.to, context)
        ? usedByConversion(each.from, each.to, context)
        : [],
    ),
  };
  const moves = when(copy, !context.isRemoved(idOf(source)) && { sql: `DELETE FROM ONLY ${name}`, lock });
  const statements: Statement[] = [
    {
      // Writers lock the topmost table first. In any other order, moult would deadlock with them on a busy table.
      sql: `LOCK TABLE ${qualifiedName(root)}`,
      lock: { ...lock, table: root },
      destroys: [
        milestone.returned(idOf(source)),
        ...tablesAround(move, context).map((table) => milestone.rows(tableId(table))),
      ],
    },
    guardRowMove(source, context),
    ...columnChecks(move, context),
    ...withoutRowSecurity(...moves.map((move) => onAllRows(source, move, context))),
  ];
  link(statements.at(-1), { releases: held, creates: [milestone.copiedOut] });
  return statements;
}

function refill(move: RowMove, temporaryTable: string, context: Context): Statement[] {
  const { source, destination } = move;
  const filled = context.to.partsOf(destination, "column").flatMap((column) => {
    const value = returningValue(column, source, context);
    return value === undefined ? [] : [{ name: column.name, value }];
  });
  const into = `${qualifiedName(destination)} (${quoteNames(filled.map(({ name }) => name))})`;
  const tables = context.to.treeOf(destination);
  const parts = tables.flatMap((table) => context.to.partsOf(table, "column", "default", "partition")).map(idOf);
  const types = context.from.partsOf(source, "column").flatMap((column) => context.dependencies.namedTypes(column));
  const insert: Statement = {
    sql: `INSERT INTO ${into} OVERRIDING SYSTEM VALUE SELECT ${filled.map(({ value }) => value).join(", ")} FROM ${temporaryTable}`,
    writesRows: true,
    readsEntries: entriesRead(move, context),
    dependsOn: [
      ...tables.map(tableId),
      ...parts,
      ...context.from.treeOf(destination).map((table) => milestone.detached(tableId(table))),
    ],
  };
  return [
    onAllRows(destination, insert, context),
    {
      sql: `DROP TABLE ${temporaryTable}`,
      creates: [
        milestone.returned(idOf(source)),
        ...tablesAround(move, context).map((table) => milestone.rows(tableId(table))),
      ],
      releases: types.map((id) => (context.renamedUntilDropped.has(id) ? milestone.oldForm(id) : id)),
    },
  ];
}

export function rowMoveOperations(moves: readonly RowMove[], context: Context): Operation[] {
  const roots = new Map(moves.map(({ source }) => context.from.rootOf(source)).map((root) => [tableId(root), root]));
  const guards = [...roots].flatMap(([id, root]) => chain(guardPartitionTriggers(root, context), id));
  const moving = moves.flatMap((move, at) => {
    const attachment = context.attachments.get(idOf(move.source));
    if (attachment) return attachingOperations(attachment, context);
    const temporaryTable = `pg_temp.moult_rows_${at + 1}`;
    return chain(
      [...copyOut(move, temporaryTable, context), ...refill(move, temporaryTable, context)],
      idOf(move.source),
    );
  });
  return [...guards, ...moving];
}
