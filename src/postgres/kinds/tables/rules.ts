import { gather } from "../../../core/lists.js";
import type { Hazard } from "../../../core/plan/step.js";
import { type Attachment, attachmentTo } from "../../online/partitioning/route.js";
import { awaitRename, renameToPartition } from "../../online/partitioning/statements.js";
import { accessHazard } from "../../plan/access/access.js";
import { ownershipUnlessCreated } from "../../plan/access/right.js";
import type { Context } from "../../plan/context.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import { renameTable } from "../../plan/renames/statements.js";
import { alterTable, parameterActions, when, withParameters, words } from "../../plan/statements/sql.js";
import { type Loss, milestone, type Statement } from "../../plan/statements/statement.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { Check, Column, Key, Table } from "../../schema/objects.js";
import { qualifiedName, quoteName } from "../../schema/quote.js";
import type { Overwrite } from "../../trash/keep/keeping.js";
import { withKeptRows } from "../../trash/restore/tables.js";
import { namedDefinition, settingStatements } from "../columns/definition.js";
import { identityComment } from "../columns/identity.js";
import { inheritedExtras } from "../columns/rules.js";
import { checkDefinition } from "../constraints/rules.js";
import { indexSettingStatements } from "../indexes/definition.js";
import { keyDefinition } from "../keys/rules.js";
import { policy } from "../policies/rules.js";
import type { Rule } from "../rule.js";
import { persistenceSql } from "../sequences/rules.js";
import { canJoinParents, joinParents, leaveParents } from "./inheritance.js";
import { isInline } from "./inline-parts.js";
import { guardUnseenParts } from "./rebuild-guard.js";

function parentColumn(table: Table, column: Column, context: Context): Column | undefined {
  return (table.inherits ?? []).map((parent) => context.to.column(parent, column.name)).find(Boolean);
}

function elements(table: Table, context: Context): string[] {
  const presets = context.to.partsOf(table, "default").filter((preset) => isInline(preset, context));
  const definition = (column: Column): string =>
    namedDefinition(
      column,
      presets.find(({ name }) => name === column.name),
    );
  const columns = context.to.partsOf(table, "column").filter((each) => !table.inherits || each.inherited !== "only");
  const constraint = (part: Key | Check): string =>
    `CONSTRAINT ${quoteName(part.name)} ${part.kind === "key" ? keyDefinition(part) : checkDefinition(part)}`;
  return [
    ...columns.map(definition),
    ...context.to
      .partsOf(table, "key", "check")
      .filter((part) => isInline(part, context))
      .map(constraint),
  ];
}

function columnExtras(table: Table, context: Context): Statement[] {
  return gather(context.to.partsOf(table, "column"), (column) => {
    const parent = parentColumn(table, column, context);
    const inherited = { storage: parent?.storage, compression: parent?.compression };
    const differs = parent && (column.inherited === "only" || !context.to.defaultOf(column));
    return [
      ...settingStatements(inherited, column, context),
      ...identityComment({}, column),
      ...(differs ? inheritedExtras(column, parent, context) : []),
    ];
  });
}

function create(table: Table, context: Context): Statement[] {
  const list = elements(table, context);
  const sql = words(
    "CREATE",
    table.unlogged && "UNLOGGED",
    "TABLE",
    qualifiedName(table),
    list.length > 0 ? `(\n  ${list.join(",\n  ")}\n)` : "()",
    table.inherits && `INHERITS (${table.inherits.map(qualifiedName).join(", ")})`,
    table.partitionBy && `PARTITION BY ${table.partitionBy}`,
    withParameters(table.parameters),
  );
  const inherited = (table.inherits ?? []).flatMap((parent) => context.to.partsOf(parent, "column", "default"));
  const made: Table = { ...table, replicaIdentity: undefined, rowSecurity: undefined, forceRowSecurity: undefined };
  const keys = context.to.partsOf(table, "key").filter((key) => isInline(key, context));
  const destroys = table.inherits?.map((parent) => milestone.cleared(tableId(parent)));
  const attachment = attachmentTo(idOf(table), context);
  const creation = { sql, dependsOn: inherited.map(idOf), destroys };
  return [
    ...(attachment ? awaitRename(attachment, context) : withKeptRows(table, creation, context)),
    ...columnExtras(table, context),
    ...keys.flatMap((key) => indexSettingStatements({}, key, context)),
    ...alterSettings(made, table, context),
  ];
}

function rowSecurityHazard(table: Table): Hazard {
  return accessHazard(idOf(table), `Row security no longer limits all who read ${qualifiedName(table)}.`);
}

/**
 * `REPLICA IDENTITY DEFAULT` waits for the primary key. With neither the key nor `FULL`, updates of a published table
 * would fail.
 */
function changeReplicaIdentity(from: Table, to: Table, context: Context): Statement | undefined {
  if (from.replicaIdentity === to.replicaIdentity) return undefined;
  if (to.replicaIdentity) return alterTable(to, `REPLICA IDENTITY ${to.replicaIdentity.toUpperCase()}`);
  const indexes = context.to.partsOf(to, "key", "index");
  // The index's own `REPLICA IDENTITY USING INDEX` replaces the table's setting.
  if (indexes.some((index) => index.replicaIdentity)) return undefined;
  const primary = indexes.filter((index) => index.kind === "key" && index.primary);
  return { ...alterTable(to, "REPLICA IDENTITY DEFAULT"), position: "after", weaklyDependsOn: primary.map(idOf) };
}

function alterSettings(from: Table, to: Table, context: Context): Statement[] {
  const security = (action: string): Statement => alterTable(to, `${action} ROW LEVEL SECURITY`);
  const opens = { hazards: [rowSecurityHazard(to)] };
  return when(
    ...parameterActions(from.parameters, to.parameters).map((action) =>
      alterTable(to, action, "SHARE UPDATE EXCLUSIVE"),
    ),
    changeReplicaIdentity(from, to, context),
    from.rowSecurity !== to.rowSecurity && (to.rowSecurity ? security("ENABLE") : { ...security("DISABLE"), ...opens }),
    from.forceRowSecurity !== to.forceRowSecurity &&
      (to.forceRowSecurity ? security("FORCE") : { ...security("NO FORCE"), ...opens }),
  );
}

/**
 * A logged table cannot reference an unlogged one. So referencing tables are set `UNLOGGED` first, and `LOGGED` last.
 */
function changePersistence(to: Table, context: Context): Statement[] {
  const keys = [...context.to.objects.values()].filter((each) => each.kind === "foreignKey");
  const neighbours = keys.flatMap((key) => {
    const [child, parent] = [tableId(tableOf(key)), tableId(key.references)];
    const [own, other] = to.unlogged ? [parent, child] : [child, parent];
    return own === idOf(to) && other !== own ? [other] : [];
  });
  const slow = { object: qualifiedName(to), work: "rewrites" };
  // From PostgreSQL 15 on, `SET LOGGED` and `SET UNLOGGED` also change the table's sequences. Those that are declared
  // otherwise are set back.
  const sequences = context.facts.version < 150000 ? [] : context.to.partsOf(to, "sequence");
  const differing = sequences.filter((each) => each.unlogged !== to.unlogged);
  return [
    { ...alterTable(to, to.unlogged ? "SET UNLOGGED" : "SET LOGGED"), slow, weaklyDependsOn: neighbours },
    ...differing.map((each) => ({ sql: persistenceSql(each), weaklyDependsOn: [idOf(each)] })),
  ];
}

function tableLoss(table: Table, context: Context): Loss {
  const object = nameInId(idOf(context.current(table)));
  return {
    object,
    message: `Dropping the table ${object} loses its rows`,
    query: `SELECT FROM ONLY ${object}`,
    guard: { table, query: `SELECT FROM ONLY ${qualifiedName(table)}` },
    isDrop: true,
  };
}

/** A table rebuild runs no `DISABLE ROW LEVEL SECURITY` or `DROP POLICY`, so its `DROP TABLE` gets their hazards. */
function rebuildHazards(old: Table, context: Context): Hazard[] {
  const table = context.to.table(old);
  if (!table || !old.rowSecurity) return [];
  if (!table.rowSecurity || (old.forceRowSecurity && !table.forceRowSecurity)) return [rowSecurityHazard(table)];
  const dropped = context.from.partsOf(old, "policy").flatMap((each) => policy.drop(each, context));
  return dropped.flatMap((statement) => statement.hazards ?? []);
}

/** The table's row security and settings go to its new parent, so their reset here is no hazard. */
function handOver(attachment: Attachment, context: Context): Statement[] {
  const { table } = attachment;
  const bare: Table = { kind: "table", schema: table.schema, name: table.name };
  const resets = alterSettings(table, bare, context).map(({ sql, lock }) => ({ sql, lock }));
  const [lock, guard] = guardUnseenParts(table, context) as [Statement, Statement];
  return [
    lock,
    { ...guard, hazards: rebuildHazards(table, context) },
    ...resets,
    ...renameToPartition(attachment, context),
  ];
}

function drop(table: Table, context: Context): Statement[] {
  const attachment = context.attachments.get(idOf(table));
  if (attachment) return handOver(attachment, context);
  const statement: Statement = { sql: `DROP TABLE ${qualifiedName(table)}`, lock: { table, mode: "ACCESS EXCLUSIVE" } };
  const rowsLiveOn = context.copiedOut.has(idOf(table)) || context.to.table(table) !== undefined;
  const overwrites: Overwrite[] = [{ how: "drop table", table }];
  if (!rowsLiveOn) return [{ ...statement, loss: tableLoss(table, context), overwrites, priority: "last" }];
  const ancestors = table.inherits ? context.from.ancestorsOf(table) : [];
  const creates = ancestors.map((ancestor) => milestone.detached(tableId(ancestor)));
  return [...guardUnseenParts(table, context), { ...statement, creates, hazards: rebuildHazards(table, context) }];
}

export const table: Rule<Table> = {
  label: () => "table",
  describe: (object) =>
    words(
      object.unlogged && "UNLOGGED",
      object.inherits && `INHERITS (${object.inherits.map(qualifiedName).join(", ")})`,
      object.partitionBy && `PARTITION BY ${object.partitionBy}`,
      withParameters(object.parameters),
      object.replicaIdentity && `REPLICA IDENTITY ${object.replicaIdentity.toUpperCase()}`,
      object.rowSecurity && "ROW LEVEL SECURITY",
      object.forceRowSecurity && "FORCE ROW LEVEL SECURITY",
    ),
  address: (object) => `TABLE ${qualifiedName(object)}`,
  create,
  drop,
  canAlter: (changed, from, to, context) => !changed.includes("partitionBy") && canJoinParents(from, to, context),
  alter: (from, to, context) => [
    ...leaveParents(from, to, context),
    ...(from.unlogged === to.unlogged ? [] : changePersistence(to, context)),
    ...alterSettings(from, to, context),
    ...joinParents(from, to, context),
  ],
  parsableSql: ({ partitionBy }) => (partitionBy ? [`CREATE TABLE pg_catalog.t () PARTITION BY ${partitionBy}`] : []),
  sqlScope: (object) => object,
  references: (object) => (object.inherits ?? []).map(tableId),
  /** When the parent is dropped for good, its partition is detached and need not be dropped. */
  independentOf(object, from, to) {
    const parent = from.partition(object)?.parent;
    return parent && !to.table(parent) ? tableId(parent) : undefined;
  },
  holdsData: "rows",
  followRenames: (object, names) => ({
    ...names.relation(object),
    inherits: object.inherits?.map((parent) => names.relation(parent)),
  }),
  rename: renameTable,
  rightsToUse: (object, context) =>
    context.to.parentsOf(object).flatMap((parent) => ownershipUnlessCreated(tableId(parent), context)),
  needsCreateOnSchema: "to create or rename",
  grantTarget: ({ schema, name }) => ({ type: "table", schema, name }),
};
