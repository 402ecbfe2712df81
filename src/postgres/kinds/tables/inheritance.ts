import type { Context } from "../../plan/context.js";
import { checksThrough } from "../../plan/family.js";
import { type Lookup, tableId } from "../../plan/lookup.js";
import { alterTable } from "../../plan/statements/sql.js";
import { milestone, type Statement } from "../../plan/statements/statement.js";
import { idOf, partId } from "../../schema/ids.js";
import type { Check, Column, QualifiedName, Table } from "../../schema/objects.js";
import { qualifiedName, quoteName } from "../../schema/quote.js";
import { checkDefinition } from "../constraints/rules.js";

/** The checks that a table has through these parents, and does not declare itself. */
export function inheritedChecks(table: QualifiedName, parents: readonly QualifiedName[], side: Lookup): Check[] {
  const own = side.partsOf(table, "check").map((check) => check.name);
  const byName = new Map(checksThrough(parents, side).map((check) => [check.name, check]));
  return [...byName.values()].filter((check) => !own.includes(check.name));
}

/**
 * After `NO INHERIT` or `DETACH PARTITION`, a table keeps copies of its parent's constraints. Drops the copies that its
 * own model does not declare.
 */
export function dropInheritedConstraints(table: QualifiedName, names: readonly string[]): Statement[] {
  return names.map((name) => ({
    ...alterTable(table, `DROP CONSTRAINT IF EXISTS ${quoteName(name)}`),
    destroys: [partId("constraint", { schema: table.schema, table: table.name }, name)],
  }));
}

/** Adds the parent's checks to a table, since `ATTACH PARTITION` requires the table to have them already. */
export function addParentChecks(table: QualifiedName, parent: QualifiedName, context: Context): Statement[] {
  return inheritedChecks(table, [parent], context.to).map((check) => ({
    ...alterTable(table, `ADD CONSTRAINT ${quoteName(check.name)} ${checkDefinition(check)}`),
    slow: { object: qualifiedName(table), work: "scans" },
    dependsOn: [idOf(check)],
    creates: [partId("constraint", { schema: table.schema, table: table.name }, check.name)],
  }));
}

const without = (list: QualifiedName[] = [], others: QualifiedName[] = []): QualifiedName[] =>
  list.filter((each) => !others.map(tableId).includes(tableId(each)));

function leave(from: Table, to: Table, parent: QualifiedName, context: Context): Statement[] {
  const checksFrom = (parents: QualifiedName[]): string[] =>
    inheritedChecks(to, parents, context.from).map((check) => check.name);
  const staying = checksFrom(without(from.inherits, [parent]));
  const leaving = checksFrom([parent]).filter((name) => !staying.includes(name));
  return [
    {
      ...alterTable(to, `NO INHERIT ${qualifiedName(parent)}`),
      creates: [milestone.detached(tableId(to)), milestone.detached(tableId(parent))],
      releases: [tableId(parent)],
    },
    ...dropInheritedConstraints(to, leaving),
  ];
}

export function leaveParents(from: Table, to: Table, context: Context): Statement[] {
  return without(from.inherits, to.inherits)
    .flatMap((parent) => leave(from, to, parent, context))
    .map((statement) => ({ ...statement, position: "before" }));
}

export function joinParents(from: Table, to: Table, context: Context): Statement[] {
  return without(to.inherits, from.inherits).map((parent) => {
    const parts = [to, parent].flatMap((table) => context.to.partsOf(table, "column", "check").map(idOf));
    return {
      ...alterTable(to, `INHERIT ${qualifiedName(parent)}`),
      position: "after",
      dependsOn: [...parts, ...parts.map(milestone.filled)],
      destroys: [milestone.cleared(tableId(parent))],
    };
  });
}

/**
 * Whether `ALTER TABLE ... INHERIT` can add the new parents. It cannot add a column or a check that the table only
 * inherits: that takes `CREATE TABLE`.
 */
export function canJoinParents(from: Table, to: Table, context: Context): boolean {
  const joined = without(to.inherits, from.inherits);
  const isNewlyInherited = (column: Column): boolean =>
    column.inherited === "only" && !context.from.column(to, column.name);
  const gainsColumn = joined.length > 0 && context.to.partsOf(to, "column").some(isNewlyInherited);
  return !gainsColumn && inheritedChecks(to, joined, context.to).length === 0;
}
