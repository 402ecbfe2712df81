import { identityClause } from "../../kinds/columns/definition.js";
import type { Context } from "../../plan/context.js";
import { alterColumn, alterTable, when } from "../../plan/statements/sql.js";
import type { Statement } from "../../plan/statements/statement.js";
import { idOf } from "../../schema/ids.js";
import type { QualifiedName, Sql, Table } from "../../schema/objects.js";
import { qualifiedName, qualify, quoteName, quoteNames, quoteRole } from "../../schema/quote.js";
import type { Entry } from "../entry.js";
import { restoreCounter } from "./counters.js";
import { identitySequence } from "./dropped-values.js";
import { comesBackWithTable, keptColumnAs, keptTable, movedTable } from "./kept-tables.js";
import { moveSql } from "./moving.js";

/** Gives the indexes their names back. What the table is not to have, such as a former parent's check, goes. */
function restoreParts(table: Table, entry: Entry, context: Context): Statement[] {
  const wanted = context.to
    .partsOf(table, "index", "key", "exclusion", "check")
    .filter((part) => comesBackWithTable(part, context));
  return entry.parts.flatMap(({ name, isConstraint }): Statement[] => {
    const formerName = entry.indexes?.[name] ?? name;
    const index = qualify(table.schema, name);
    const part = wanted.find((each) => each.name === formerName && isConstraint === (each.kind !== "index"));
    if (!part)
      return [isConstraint ? alterTable(table, `DROP CONSTRAINT ${quoteName(name)}`) : { sql: `DROP INDEX ${index}` }];
    return formerName === name
      ? []
      : [{ sql: `ALTER INDEX ${index} RENAME TO ${quoteName(formerName)}`, creates: [idOf(part)] }];
  });
}

function moveBack(table: Table, entry: Entry, context: Context): Statement[] {
  const identities = context.to
    .partsOf(table, "column")
    .flatMap((column) =>
      column.identity ? [alterColumn(column, `ADD ${identityClause(column, column.identity)}`)] : [],
    );
  return [
    ...moveSql("TABLE", entry.relation, table).map((sql) => ({ sql })),
    alterTable(table, "DISABLE ROW LEVEL SECURITY"),
    ...restoreParts(table, entry, context),
    ...identities,
  ];
}

export function copyRowsSql(table: QualifiedName, columns: readonly { name: string; type: Sql }[], entry: Entry): Sql {
  const filled = columns.flatMap(({ name, type }) => {
    const value = keptColumnAs(entry, name, type);
    return value === undefined ? [] : [{ name, value }];
  });
  const list = filled.length === 0 ? "" : ` (${quoteNames(filled.map(({ name }) => name))}) OVERRIDING SYSTEM VALUE`;
  return `INSERT INTO ${qualifiedName(table)}${list} SELECT ${filled.map(({ value }) => value).join(", ")} FROM ${qualifiedName(entry.relation)}`;
}

/** The grants that a table had when it was dropped, to the roles and on the columns that are still there. */
export function grantsSql(
  table: QualifiedName,
  entry: Entry,
  roles: ReadonlySet<string>,
  columns: readonly string[],
): Sql[] {
  return (entry.grants ?? [])
    .filter(
      ({ role, column }) =>
        (role === undefined || roles.has(role)) && (column === undefined || columns.includes(column)),
    )
    .filter(({ privilege }) => /^[A-Z]+$/.test(privilege))
    .map(({ role = "public", privilege, column, isGrantable }) => {
      const what = column === undefined ? privilege : `${privilege} (${quoteName(column)})`;
      return `GRANT ${what} ON ${qualifiedName(table)} TO ${quoteRole(role)}${isGrantable ? " WITH GRANT OPTION" : ""}`;
    });
}

/** In place of `CREATE TABLE` alone: the table with the rows and the counters that the trash has for it. */
export function withKeptRows(table: Table, creation: Statement, context: Context): Statement[] {
  if (!context.facts.trash?.restorable.size) return [creation];
  const columns = context.to.partsOf(table, "column");
  const counters = columns.map(
    (column) => column.identity && restoreCounter(identitySequence(column), column, context),
  );
  const entry = keptTable(table, context);
  if (!entry) return when(creation, ...counters);
  if (movedTable(table, context)) {
    const [first, ...rest] = moveBack(table, entry, context) as [Statement, ...Statement[]];
    return when({ ...creation, ...first, readsEntries: [entry] }, ...rest, ...counters);
  }
  const stored = columns.filter((column) => !column.generated);
  return when(
    creation,
    { sql: copyRowsSql(table, stored, entry), writesRows: true, readsEntries: [entry] },
    ...counters,
  );
}
