import { backfill, expand, swap } from "../../online/stages.js";
import type { Context } from "../../plan/context.js";
import { selecting } from "../../plan/dependencies/parsable.js";
import { attachmentId, checksThrough, isPartitioned } from "../../plan/family.js";
import { type Lookup, tableId, tableOf } from "../../plan/lookup.js";
import { renameConstraint } from "../../plan/renames/statements.js";
import { alterTable, deferralClause, when, words } from "../../plan/statements/sql.js";
import { type DataCheck, link, milestone, type Statement } from "../../plan/statements/statement.js";
import { columnId, idOf, nameInId } from "../../schema/ids.js";
import type { Check, ForeignKey, QualifiedName } from "../../schema/objects.js";
import { qualifiedName, quoteName, quoteNames, tableName } from "../../schema/quote.js";
import { comesBackLarge } from "../../trash/restore/kept-tables.js";
import { columnsOf } from "../indexes/columns.js";
import { hasSameDefinition, isDroppedWithColumn, withParentUnlessRowsMove } from "../parts.js";
import { only, type Rule } from "../rule.js";
import { inNewTable } from "../tables/inline-parts.js";
import { orphanChecks, violationChecks } from "./data-checks.js";
import { referencedKeys, referenceRights, requireReferencedKey } from "./referenced-keys.js";

type Validated = Check | ForeignKey;

export function constraintAddress(object: { schema: string; table: string; name: string }): string {
  return `CONSTRAINT ${quoteName(object.name)} ON ${tableName(object)}`;
}

const checkBody = (check: Check): string =>
  words(`(${check.expression})`, check.noInherit && "NO INHERIT", check.notValid && "NOT VALID");

export const checkDefinition = (check: Check): string => `CHECK ${checkBody(check)}`;

function foreignKeyBody(key: ForeignKey): string {
  return words(
    `(${quoteNames(key.columns)}) REFERENCES ${qualifiedName(key.references)} (${quoteNames(key.references.columns)})`,
    key.matchFull && "MATCH FULL",
    key.onUpdate && `ON UPDATE ${key.onUpdate.toUpperCase()}`,
    key.onDelete && `ON DELETE ${key.onDelete.toUpperCase()}`,
    key.onDeleteColumns && `(${quoteNames(key.onDeleteColumns)})`,
    deferralClause(key.deferrable),
    key.notValid && "NOT VALID",
  );
}

function add(object: Validated): Statement {
  const action = `ADD CONSTRAINT ${quoteName(object.name)}`;
  if (object.kind === "check") return alterTable(tableOf(object), `${action} ${checkDefinition(object)}`);
  return {
    ...alterTable(tableOf(object), `${action} FOREIGN KEY ${foreignKeyBody(object)}`, "SHARE ROW EXCLUSIVE"),
    otherLocks: [{ table: object.references, mode: "SHARE ROW EXCLUSIVE" }],
  };
}

function dataChecks(object: Validated, context: Context): DataCheck[] {
  return object.kind === "check" ? violationChecks(object, context) : orphanChecks(object, context);
}

function filledColumns(object: Validated, context: Context): string[] {
  return [...context.dependencies.ofNew(object), ...context.dependencies.namedInSql(object)].map(milestone.filled);
}

/** A foreign key of a table that comes back from the trash would block the writers of the table that it references. */
function validatesOnline(object: Validated, context: Context): boolean {
  return (
    context.isOnline(tableOf(object)) || (object.kind === "foreignKey" && comesBackLarge(tableOf(object), context))
  );
}

function validate(object: Validated, context: Context): Statement {
  const statement: Statement = {
    ...alterTable(tableOf(object), `VALIDATE CONSTRAINT ${quoteName(object.name)}`, "SHARE UPDATE EXCLUSIVE"),
    position: "after",
    dependsOn: filledColumns(object, context),
    checks: dataChecks(object, context),
  };
  return validatesOnline(object, context) ? backfill({ ...statement, transaction: "own" }) : statement;
}

/**
 * Adds a foreign key to a partitioned table online. Each partition gets the key as `NOT VALID` and validates it. Adding
 * the key to the parent then attaches the partitions' keys with no scan. Before PostgreSQL 18, the parent cannot have a
 * `NOT VALID` foreign key itself. This route is used on every version.
 */
function addByPartition(key: ForeignKey, context: Context): Statement[] {
  const isAttached = context.attachments.has(tableId(tableOf(key)));
  const parts = context.to.leavesOf(tableOf(key)).filter((leaf) => isAttached || context.keepsRows(leaf));
  const keys = parts.map((leaf): ForeignKey => ({ ...key, schema: leaf.schema, table: leaf.name }));
  const preparation = [
    ...keys.map((each) =>
      expand({ ...add({ ...each, notValid: true }), helpers: [idOf(each)], creates: [idOf(each)] }),
    ),
    ...keys.map((each) => backfill({ ...validate(each, context), checks: [], transaction: "own" })),
  ];
  // Once each partition has its key, the plan may commit though the parent's own is dropped and not yet back.
  if (context.isRemoved(idOf(key))) link(preparation[0], { creates: [idOf(key)] });
  return [
    ...preparation.map((statement): Statement => ({ ...statement, position: "before" })),
    swap({
      ...add(key),
      // The server drops the triggers that the partitions' keys have on the referenced table.
      ...(keys.length > 0 && { otherLocks: [{ table: key.references, mode: "ACCESS EXCLUSIVE" }] }),
      checks: dataChecks(key, context),
    }),
  ];
}

function create(object: Validated, context: Context): Statement[] {
  const table = tableOf(object);
  if (object.notValid) return [add(object)];
  const byPartition = object.kind === "foreignKey" && isPartitioned(table, context.to);
  if (validatesOnline(object, context) && !byPartition) {
    // Even a `NOT VALID` constraint checks updated rows. So add it after its columns are filled, or it could reject
    // updates of rows that are not filled yet.
    return [
      expand({ ...add({ ...object, notValid: true }), weaklyDependsOn: filledColumns(object, context) }),
      validate(object, context),
    ];
  }
  // A plan that rewrites a table stays in one transaction, so it recreates the key in one step.
  const mayCommit = !context.from.objects.has(idOf(object)) || context.shadowRoute !== undefined;
  const isOnline = (context.isOnline(table) && mayCommit) || context.attachments.has(tableId(table));
  if (isOnline && object.kind === "foreignKey") {
    return addByPartition(object, context);
  }
  const slow = { object: nameInId(idOf(object)), work: "scans" };
  return [{ ...add(object), slow, dependsOn: filledColumns(object, context), checks: dataChecks(object, context) }];
}

function drop(object: Validated, context: Context): Statement[] {
  const action = words("DROP CONSTRAINT", context.mayBeMissing(object) && "IF EXISTS", quoteName(object.name));
  return [alterTable(tableOf(object), action)];
}

/** The ids of the inherited checks with the same name, which the server has merged with the table's own check. */
function mergedChecks(own: Check, context: Context): string[] {
  const checks = checksThrough(context.lastingParents(tableOf(own)), context.from);
  return checks.filter((each) => each.name === own.name).map(idOf);
}

export const check: Rule<Check> = {
  label: () => "check",
  describe: checkBody,
  address: constraintAddress,
  create(object, context) {
    const statements = create(object, context);
    const table = tableOf(object);
    // Drop any old check of this name in a parent or child table first, or the server would try to merge the two.
    const family = [...context.from.ancestorsOf(table), ...context.from.treeOf(table).slice(1)];
    const sameNamed = family.map(({ schema, name }) => idOf({ ...object, schema, table: name }));
    link(statements[0], { dependsOn: sameNamed.map(milestone.dropped) });
    return statements;
  },
  drop(object, context) {
    const links = {
      dependsOn: mergedChecks(object, context).map(milestone.dropped),
      creates: [milestone.dropped(idOf(object))],
    };
    return drop(object, context).map((statement) => ({ ...statement, ...links }));
  },
  /** `DROP CONSTRAINT` fails on a check that the table also inherits, so the table is rebuilt. */
  forcesRecreation(from, to, context) {
    const isStuck = !to && mergedChecks(from, context).some((id) => !context.isRemoved(id));
    return isStuck ? tableId(tableOf(from)) : undefined;
  },
  canAlter: (changed, _from, to) => only("notValid")(changed) && !to.notValid,
  alter: (from, to, context) => when(from.notValid && !to.notValid && validate(to, context)),
  parsableSql: (object) => selecting(object.expression),
  createdWith: inNewTable,
  rename: renameConstraint,
  isRenamedTo: hasSameDefinition,
  isDroppedAutomatically: isDroppedWithColumn,
};

/**
 * The ids of the attachments of a referenced table's partitions. A foreign key finds the rows of a partition only while
 * that partition is attached.
 */
function attachmentsBelow(table: QualifiedName, side: Lookup): string[] {
  return side.treeOf(table).slice(1).map(attachmentId);
}

/**
 * The ids of the columns of the indexes that a foreign key can use. Altering such a column rebuilds the index, which
 * fails while the foreign key exists.
 */
function indexedColumns(key: ForeignKey, side: Lookup): string[] {
  const { schema, name } = key.references;
  return referencedKeys(key, side).flatMap((index) => columnsOf(index).map((column) => columnId(schema, name, column)));
}

export const foreignKey: Rule<ForeignKey> = {
  label: () => "foreign key",
  describe: foreignKeyBody,
  address: constraintAddress,
  create(key, context) {
    const statements = create(key, context);
    const ends = [tableOf(key), key.references].flatMap((table) => context.to.treeOf(table));
    link(statements[0], {
      dependsOn: [
        ...ends.map((table) => milestone.rows(tableId(table))),
        ...attachmentsBelow(key.references, context.to),
      ],
      // The foreign key must not pick a unique index that the plan is about to drop or rebuild.
      weaklyDependsOn: [milestone.dropped(tableId(key.references)), ...indexedColumns(key, context.to)],
    });
    return statements;
  },
  drop(key, context) {
    const ends = [tableOf(key), key.references].flatMap((table) => context.from.treeOf(table));
    const releases = ends.map((table) => milestone.rows(tableId(table)));
    const indexed = indexedColumns(key, context.from);
    releases.push(...attachmentsBelow(key.references, context.from), ...indexed);
    return drop(key, context).map((statement) => ({ ...statement, releases }));
  },
  canAlter: (changed, from, to) => only("notValid", "deferrable")(changed) && (!to.notValid || from.notValid === true),
  alter(from, to, context) {
    const action = `ALTER CONSTRAINT ${quoteName(to.name)} ${deferralClause(to.deferrable) ?? "NOT DEFERRABLE"}`;
    return when(
      from.deferrable !== to.deferrable && alterTable(tableOf(to), action),
      from.notValid && !to.notValid && validate(to, context),
    );
  },
  survivesRetype: (_key, { keepsBaseType }) => keepsBaseType,
  columns: (object) => object.columns,
  references(key, side) {
    const { schema, name, columns } = key.references;
    const referenced = columns.map((column) => columnId(schema, name, column));
    return [tableId(key.references), ...referenced, ...referencedKeys(key, side).map(idOf)];
  },
  /** Dropping a foreign key, even through `DROP TABLE`, drops its triggers on the referenced table. */
  locksWhenDestroyed: (key) => [key.references],
  droppedWith: withParentUnlessRowsMove,
  followRenames({ references }, names) {
    const columns = references.columns.map((name) => names.column(references, name));
    return { references: { ...names.relation(references), columns } };
  },
  rename: renameConstraint,
  isRenamedTo: hasSameDefinition,
  features: [
    { name: "A column list for ON DELETE", since: 15, isUsed: (key) => key.onDeleteColumns },
    {
      name: "A NOT VALID foreign key on a partitioned table",
      since: 18,
      isUsed: (key, { to }) => key.notValid && isPartitioned(tableOf(key), to),
    },
  ],
  validate: requireReferencedKey,
  rightsToUse: referenceRights,
  isDroppedAutomatically: isDroppedWithColumn,
  /** The foreign key's unique index can be dropped if another one covers the same columns. */
  allowsDrop: (key, { after }) => referencedKeys(key, after).length > 0,
};
