/* The statements that stand for a table rebuild's copying, `DROP TABLE` and `CREATE TABLE`. */
import { identityClause, settingStatements } from "../../kinds/columns/definition.js";
import { guardRowMove, stopIf } from "../../kinds/tables/rebuild-guard.js";
import type { Context } from "../../plan/context.js";
import { tableId } from "../../plan/lookup.js";
import { alterColumn, alterTable, commentOn, when } from "../../plan/statements/sql.js";
import { chain, link, milestone, type Operation, type Statement } from "../../plan/statements/statement.js";
import { doBlock, runSelected } from "../../schema/blocks.js";
import { idOf, topLevelIdOf } from "../../schema/ids.js";
import type { Sql, Table } from "../../schema/objects.js";
import { qualifiedName, quoteName, quoteText } from "../../schema/quote.js";
import { buildUnlessLeft } from "../index-building.js";
import { backfill, contract, expand, swap } from "../stages.js";
import { type Attachment, checkIdOf } from "./route.js";

const dropCheckSql = ({ table, check }: Attachment): Sql =>
  `ALTER TABLE ${qualifiedName(table)} DROP CONSTRAINT IF EXISTS ${quoteName(check)}`;

/** The plan has dropped those that it knows by now. Any other would stay on the partition, and the parent would lack it. */
function requireNoOwnAccess(attachment: Attachment): Statement {
  const name = qualifiedName(attachment.table);
  const table = `${quoteText(name)}::regclass`;
  const queries = [
    `SELECT FROM pg_policy WHERE polrelid = ${table}`,
    `SELECT FROM pg_class, aclexplode(relacl) WHERE oid = ${table} AND grantee <> relowner`,
    `SELECT FROM pg_attribute, aclexplode(attacl) WHERE attrelid = ${table} AND NOT attisdropped`,
  ];
  const message = `${name} has got a policy or a grant since the plan was made, which its partitioned form would lack.`;
  return { ...stopIf(queries, message, "Run it again for a new plan."), cleanup: dropCheckSql(attachment) };
}

/** The check comes last, so that it limits the table's writers for as short a time as it can. */
function prepare(attachment: Attachment, context: Context): Statement[] {
  const { table, check, constraint, indexes } = attachment;
  const id = checkIdOf(attachment);
  const add = alterTable(table, `ADD CONSTRAINT ${quoteName(check)} CHECK (${constraint}) NOT VALID`);
  const validate = alterTable(table, `VALIDATE CONSTRAINT ${quoteName(check)}`, "SHARE UPDATE EXCLUSIVE");
  const cleanup = dropCheckSql(attachment);
  return when(
    ...[...indexes.values()].flatMap((index) => buildUnlessLeft(index, context.from.objects)),
    !context.from.objects.has(id) && expand(add),
    backfill({ ...validate, transaction: "own", helpers: [id], cleanup }),
  );
}

export function attachingOperations(attachment: Attachment, context: Context): Operation[] {
  const { table, partition, check } = attachment;
  const tables = context.to.treeOf(table);
  const rows = tables.map((each) => milestone.rows(tableId(each)));
  const parts = tables.flatMap((each) => context.to.partsOf(each, "column", "default", "partition")).map(idOf);
  const preparing = prepare(attachment, context);
  // Nothing of the table is dropped until it is prepared.
  const held = [...context.from.objects.keys()].filter((id) => context.isRemoved(id) && isOn(table, id, context));
  link(preparing.at(-1), { releases: held });
  const statements = [
    ...preparing,
    swap({ sql: `LOCK TABLE ${qualifiedName(table)}`, lock: { table, mode: "ACCESS EXCLUSIVE" }, destroys: rows }),
    swap({ ...guardRowMove(table, context), releases: [idOf(table)], cleanup: dropCheckSql(attachment) }),
    contract({
      ...alterTable(partition, `DROP CONSTRAINT ${quoteName(check)}`),
      dependsOn: [...tables.map(tableId), ...parts],
      creates: rows,
    }),
  ];
  return chain(statements, idOf(table));
}

function isOn(table: Table, id: string, context: Context): boolean {
  const object = context.from.objects.get(id);
  return object !== undefined && topLevelIdOf(object) === idOf(table);
}

/** From PostgreSQL 18 on, `NOT NULL` has a name, which the new parent's would otherwise find taken. */
function renameNotNulls({ partition }: Attachment): Statement {
  const name = quoteText(qualifiedName(partition));
  const renames = `SELECT format('ALTER TABLE %s RENAME CONSTRAINT %I TO %I', conrelid::regclass, conname, wanted)
    FROM pg_constraint JOIN pg_attribute ON (attrelid, attnum) = (conrelid, conkey[1]),
      concat(${quoteText(partition.name)}, '_', attname, '_not_null') AS wanted
    WHERE conrelid = ${name}::regclass AND contype = 'n' AND conname <> wanted AND octet_length(wanted) < 64`;
  return { sql: doBlock([runSelected(renames)]) };
}

/** Takes from the table's columns what the new parent gets in their place, and gives the table the partition's name. */
export function renameToPartition(attachment: Attachment, context: Context): Statement[] {
  const { table, partition } = attachment;
  const clearing = context.from.partsOf(table, "column").flatMap((column) => {
    const unset = { storage: undefined, compression: undefined, statistics: undefined, parameters: undefined };
    return when(
      column.identity && alterColumn(column, "DROP IDENTITY"),
      ...settingStatements(column, { ...column, ...unset }, context),
      column.comment && commentOn(`COLUMN ${qualifiedName(table)}.${quoteName(column.name)}`, undefined),
    );
  });
  return when(
    requireNoOwnAccess(attachment),
    ...clearing,
    table.comment && commentOn(`TABLE ${qualifiedName(table)}`, undefined),
    alterTable(table, `RENAME TO ${quoteName(partition.name)}`),
    context.facts.version >= 180000 && renameNotNulls(attachment),
    { sql: "", creates: [milestone.swapped(idOf(table))] },
  ).map(swap);
}

/** In place of the partition's `CREATE TABLE`: waits for the rename, and then adds the partition's identities. */
export function awaitRename({ table, partition }: Attachment, context: Context): Statement[] {
  const identities = context.to
    .partsOf(partition, "column")
    .flatMap((column) =>
      column.identity ? alterColumn(column, `ADD ${identityClause(column, column.identity)}`) : [],
    );
  return [{ sql: "", dependsOn: [milestone.swapped(idOf(table))] }, ...identities];
}
