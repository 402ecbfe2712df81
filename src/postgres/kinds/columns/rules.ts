import { addSecondColumn, pairedDrop } from "../../expand/plan/paired-columns.js";
import { fillStatements, updateNulls } from "../../online/filling.js";
import { isResumed, isTemporaryColumn, triggerNote } from "../../online/new-column.js";
import { swapStatements } from "../../online/shadow/swapping.js";
import { privilegeUnlessChanged } from "../../plan/access/right.js";
import type { Context } from "../../plan/context.js";
import { presentRows } from "../../plan/data/future-rows.js";
import { selecting } from "../../plan/dependencies/parsable.js";
import { hasInheritanceChildren, isPartitioned, sameColumnIn } from "../../plan/family.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import { alterColumn, alterTable, when, withNote, words } from "../../plan/statements/sql.js";
import { type Loss, link, milestone, type Statement } from "../../plan/statements/statement.js";
import { idOf, nameInId, parentOf } from "../../schema/ids.js";
import type { Column } from "../../schema/objects.js";
import { quoteName, tableName } from "../../schema/quote.js";
import { alterColumnOnly, defaultClause } from "../defaults/rules.js";
import { newTableOf } from "../parts.js";
import type { Rule } from "../rule.js";
import { addColumn } from "./adding.js";
import { columnDefinition, settingStatements } from "./definition.js";
import { followDroppedDependency, lockedByRetyping, passOnChange, withInheritedType } from "./dependents.js";
import { dropIdentity, identityComment, setIdentity } from "./identity.js";
import { retypeStatement } from "./retyping.js";

/**
 * The server adds a parent's column to its child tables, with the parent's default and `NOT NULL`. These statements set
 * the child's default and `NOT NULL` where they differ.
 */
export function inheritedExtras(column: Column, parent: Column, context: Context): Statement[] {
  const [own, theirs] = [context.to.defaultOf(column), context.to.defaultOf(parent)];
  const action = own ? `SET ${defaultClause(own.expression)}` : "DROP DEFAULT";
  return [
    ...when(own?.expression !== theirs?.expression && alterColumnOnly(column, action, context)),
    ...fillStatements(column, { setNotNull: column.notNull && !parent.notNull }, context),
  ];
}

/**
 * The ids that `ADD COLUMN` waits for. `DETACH PARTITION` comes first: an attached partition cannot add a column of its
 * own, and would get its parent's new column. A child table's old column of the same name is dropped first, or the
 * server would merge the two.
 */
function addColumnPrerequisites(column: Column, context: Context): string[] {
  const table = tableOf(column);
  const hasPartitions = isPartitioned(table, context.from);
  const children = hasPartitions ? [] : context.from.treeOf(table).slice(1);
  return [
    ...(hasPartitions || context.from.partition(table) ? [milestone.detached(tableId(table))] : []),
    ...children.map((child) => milestone.dropped(sameColumnIn(column, child))),
  ];
}

function create(column: Column, context: Context): Statement[] {
  const parentColumn = context.parentColumnOf(column, context.to);
  const parent = parentColumn && context.to.get("column", parentColumn);
  // If a child table declares the column too, add it to the child first. The parent's column then merges with it.
  if (!parent || column.inherited === "also") {
    const statements = addSecondColumn(column, context) ?? addColumn(column, context);
    link(statements[0], { dependsOn: addColumnPrerequisites(column, context) });
    return statements;
  }
  return [
    { sql: "", dependsOn: [parentColumn] },
    ...settingStatements({}, column, context),
    ...inheritedExtras(column, parent, context),
  ];
}

export function dropLoss(column: Column, context: Context): Loss | undefined {
  const successor = context.to.column(tableOf(column), column.name);
  if (isTemporaryColumn(column) || (successor && (column.generated || !successor.generated))) return undefined;
  const object = nameInId(idOf(context.current(column)));
  const holds = `WHERE ${quoteName(column.name)} IS DISTINCT FROM NULL`;
  return {
    object,
    message: successor
      ? `Making ${object} a generated column loses its values`
      : `Dropping the column ${object} loses its values`,
    query: `SELECT * FROM ${presentRows(tableOf(column), context)} ${holds}`,
    guard: { table: tableOf(column), query: `SELECT FROM ${tableName(column)} ${holds}` },
    isDrop: true,
  };
}

function drop(column: Column, context: Context): Statement[] {
  if (isResumed(column, context)) return [];
  const table = tableOf(column);
  // Without ONLY the child tables would lose the column too, though their models may keep it.
  const only = hasInheritanceChildren(table, context.from) && "ONLY";
  const isRecreated = context.to.column(table, column.name) !== undefined;
  const parents = context.from.parentsOf(table).map((parent) => sameColumnIn(column, parent));
  return [
    {
      sql: words("ALTER TABLE", only, tableName(column), "DROP COLUMN", quoteName(column.name)),
      lock: { table, mode: "ACCESS EXCLUSIVE" },
      loss: dropLoss(column, context),
      overwrites: column.generated || isTemporaryColumn(column) ? undefined : [{ how: "drop column", column }],
      priority: isRecreated ? undefined : "last",
      dependsOn: [milestone.detached(tableId(table)), ...parents.map(milestone.dropped)],
      creates: [milestone.dropped(idOf(column))],
      ...pairedDrop(column, context),
    },
  ];
}

function changeType(from: Column, to: Column, context: Context): Statement[] {
  const id = idOf(to);
  if (!context.retyped.has(id)) return [];
  const parentColumn = context.parentColumnOf(from, context.from);
  if (parentColumn) return [{ sql: "", dependsOn: [parentColumn] }];
  const family = context.from.treeOf(tableOf(from)).map((table) => sameColumnIn(from, table));
  const shadow = context.shadowOf(from);
  const statements = shadow ? swapStatements(shadow) : [retypeStatement(from, to, context)];
  link(statements[0], { destroys: family.filter((each) => context.retyped.has(each)) });
  return statements;
}

function changeGeneration(from: Column, to: Column, context: Context): Statement[] {
  if (from.generated === to.generated || context.parentColumnOf(from, context.from)) return [];
  if (!to.generated) return [alterColumn(to, "DROP EXPRESSION")];
  const slow = { object: nameInId(idOf(to)), work: "rewrites" };
  return [{ ...alterColumn(to, `SET EXPRESSION AS (${to.generated})`), slow, writesRows: true, destroys: [idOf(to)] }];
}

function changeNullability(from: Column, to: Column, context: Context): Statement[] {
  const parentColumn = context.parentColumnOf(to, context.to);
  const parent = parentColumn === undefined ? undefined : context.to.get("column", parentColumn);
  const parentDropsNotNull =
    parentColumn !== undefined && context.from.get("column", parentColumn)?.notNull && !parent?.notNull;
  if (from.notNull && !to.notNull) {
    const dependsOn = parentColumn ? [parentColumn] : [];
    return [{ ...alterColumn(to, "DROP NOT NULL"), dependsOn, destroys: [milestone.notNull(idOf(to))] }];
  }
  // The parent's `DROP NOT NULL` may or may not have recursed to this column. `SET NOT NULL` works in both cases.
  if (from.notNull && parentDropsNotNull) {
    const slow = { object: nameInId(idOf(to)), work: "scans" };
    return [{ ...alterColumn(to, "SET NOT NULL"), dependsOn: [parentColumn], slow }];
  }
  const setNotNull = to.notNull && !from.notNull && !parent?.notNull;
  const resumes = context.facts.unfilled?.has(idOf(to));
  const value = to.hints?.backfill ?? (resumes ? context.to.defaultOf(to)?.expression : undefined);
  const fills = (setNotNull || resumes) && context.keepsRows(tableOf(to));
  const statements = fillStatements(to, { value: fills ? value : undefined, setNotNull }, context);
  link(statements[0], { dependsOn: parentColumn ? [parentColumn] : [] });
  for (const statement of statements) {
    if (statement.fillsNullsOf === undefined || value === undefined || !to.hints?.backfill) continue;
    statement.overwrites = [{ how: "fill", column: to, update: updateNulls(to, value, context).sql }];
  }
  return fills && value !== undefined ? withNote(statements, triggerNote(to, context)) : statements;
}

function alter(from: Column, to: Column, context: Context): Statement[] {
  const retype = changeType(from, to, context);
  const generation = changeGeneration(from, to, context);
  // `ALTER COLUMN ... TYPE` resets storage and compression to the new type's defaults.
  const settings = retype.length > 0 ? { ...from, storage: undefined, compression: undefined } : from;
  // A conversion may produce nulls, so `DROP NOT NULL` runs before it and `SET NOT NULL` after it.
  const nullability = changeNullability(from, to, context);
  const loosens = from.notNull && !to.notNull;
  const statements = [
    ...dropIdentity(from, to, context),
    ...(loosens ? nullability : []),
    ...(to.generated ? [...retype, ...generation] : [...generation, ...retype]),
    ...settingStatements(settings, to, context),
    ...(loosens ? [] : nullability),
    ...setIdentity(from, to, context),
    ...identityComment(from, to),
  ];
  link(statements[0], { dependsOn: [milestone.detached(tableId(tableOf(to))), milestone.counted(idOf(to))] });
  if (context.shadowOf(from)) link(statements[0], { dependsOn: [milestone.shadowsFinal] });
  return statements;
}

export const column: Rule<Column> = {
  label: () => "column",
  describe: (object) =>
    words(
      columnDefinition(object),
      object.storage && `STORAGE ${object.storage.toUpperCase()}`,
      object.compression && `COMPRESSION ${object.compression}`,
      object.statistics !== undefined && `STATISTICS ${object.statistics}`,
      object.parameters && `(${object.parameters.join(", ")})`,
    ),
  address: (object) => `COLUMN ${tableName(object)}.${quoteName(object.name)}`,
  create,
  drop,
  /**
   * Two changes need a table rebuild, since `ALTER TABLE` cannot make them: making a locally defined column inherited
   * only, and changing the type of a column that is inherited from several parents.
   */
  forcesRecreation(from, to, context) {
    const table = tableOf(from);
    if (!to || !context.to.table(table)?.inherits) return undefined;
    const isHandedOver = to.inherited === "only" && from.inherited !== "only";
    const sources = context.lastingParents(table).filter((parent) => context.from.column(parent, from.name));
    return isHandedOver || (sources.length > 1 && context.retyped.has(idOf(to))) ? tableId(table) : undefined;
  },
  canAlter(changed, from, to, context) {
    if (!to.generated) return !from.virtual;
    if (!from.generated || from.virtual !== to.virtual) return false;
    return !changed.includes("generated") || context.facts.version >= 170000;
  },
  alter,
  parsableSql: (object) => selecting(object.generated),
  types: (object) => [object.type],
  collations: (object) => [object.collation],
  holdsData: "rows",
  createdWith: newTableOf,
  droppedWith: (object, context) => [
    parentOf(object),
    context.from.partition(tableOf(object)) && context.parentColumnOf(object, context.from),
  ],
  locksWhenDestroyed: lockedByRetyping,
  onDependencyDropped: followDroppedDependency,
  onChange: passOnChange,
  rename: (from, to) => [alterTable(tableOf(from), `RENAME COLUMN ${quoteName(from.name)} TO ${quoteName(to.name)}`)],
  followRenames: (object, names) => ({ type: names.type(object.type) }),
  features: [{ name: "A virtual generated column", since: 18, isUsed: (object) => object.virtual }],
  rightsToUse(object, context) {
    const types = context.dependencies.namedTypes(object).filter((id) => id.startsWith("type:"));
    return types.flatMap((id) => privilegeUnlessChanged({ name: "usage" }, "type", id, context));
  },
  grantTarget: ({ schema, identity }) => identity && { type: "sequence", schema, name: identity.sequence },
  /** Dropping a partitioned table's column drops it from the partitions too. */
  isDroppedAutomatically(object, removal) {
    const parent = removal.after.partition(tableOf(object))?.parent;
    return removal.takesParentOf(object) || (parent !== undefined && removal.gone.has(sameColumnIn(object, parent)));
  },
  afterwards: withInheritedType,
};
