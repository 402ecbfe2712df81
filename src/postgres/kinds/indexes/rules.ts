import { leavesPair } from "../../expand/plan/paired-columns.js";
import {
  blockingBuild,
  buildLinks,
  buildsOnline,
  buildUnderTemporaryName,
  concurrentBuild,
  dropLinks,
  giveUpReplicaIdentity,
  partFor,
  partitionsWithoutIndex,
  survivesRetype,
} from "../../online/index-building.js";
import { contract, swap } from "../../online/stages.js";
import { ownership, parentOwnership } from "../../plan/access/right.js";
import type { Context } from "../../plan/context.js";
import { selecting } from "../../plan/dependencies/parsable.js";
import { isPartitioned } from "../../plan/family.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import { renameAs } from "../../plan/renames/statements.js";
import { words } from "../../plan/statements/sql.js";
import type { Statement } from "../../plan/statements/statement.js";
import { oldFormName } from "../../plan/statements/temporary-names.js";
import { idOf, relationId } from "../../schema/ids.js";
import type { Index } from "../../schema/objects.js";
import { qualifiedName, qualify, quoteName } from "../../schema/quote.js";
import { attachesByName } from "../partitions/attached-indexes.js";
import { parentIndexId } from "../partitions/backing-keys.js";
import { hasSameDefinition } from "../parts.js";
import { changedPairs, type Rule } from "../rule.js";
import { columnsOf } from "./columns.js";
import { duplicateChecks } from "./data-checks.js";
import {
  alterIndexed,
  canAlterIndexed,
  createIndexSql,
  describeIndexSettings,
  indexDefinition,
  indexSettingStatements,
} from "./definition.js";
import {
  attachToParentIndex,
  buildByAttaching,
  dropBacked,
  isDroppedWithColumnOrIndex,
  withParentIndex,
} from "./partition-indexes.js";

function statisticsTargets(from: Index["statistics"], to: Index): Statement[] {
  return changedPairs(from, to.statistics).map(([key, target]) => ({
    sql: `ALTER INDEX ${qualifiedName(to)} ALTER COLUMN ${key} SET STATISTICS ${target ?? -1}`,
  }));
}

const renameTo = (index: Index, temporaryName: string): Statement =>
  swap({ sql: `ALTER INDEX ${qualify(index.schema, temporaryName)} RENAME TO ${quoteName(index.name)}` });

function build(index: Index, context: Context): Statement[] {
  const early = context.earlyIndex(idOf(index));
  if (early) return [renameTo(index, early.name)];
  const { concurrently } = context.facts;
  const blocking: Statement = {
    sql: createIndexSql(index, { concurrently }),
    lock: { table: tableOf(index), mode: "SHARE" },
  };
  if (attachesByName(index, context)) {
    return buildByAttaching(index, { ...blocking, sql: createIndexSql(index, { only: true }) }, context);
  }
  if (!buildsOnline(index, context)) return [blockingBuild(index, blocking, context)];
  const links = buildLinks(index, context);
  if (isPartitioned(tableOf(index), context.to)) {
    const parts = partitionsWithoutIndex(index, context).map((partition): Statement => {
      const part = partFor(index, partition);
      return { ...concurrentBuild(part, links), position: "before", helpers: [idOf(part)] };
    });
    return [...parts, swap({ ...blocking, ...links })];
  }
  if (!context.from.provides(idOf(index))) return [concurrentBuild(index, links)];
  const { name, build } = buildUnderTemporaryName(index, links);
  return [build, renameTo(index, name)];
}

function create(index: Index, context: Context): Statement[] {
  const [first, ...rest] = build(index, context) as [Statement, ...Statement[]];
  return [
    { ...first, checks: duplicateChecks(index, context) },
    ...rest,
    ...attachToParentIndex(index, context),
    ...statisticsTargets(undefined, index),
    ...indexSettingStatements({}, index, context),
  ];
}

/**
 * Whether to use `DROP INDEX CONCURRENTLY`, which runs at the end of the plan. That is too late for an index that a
 * recreated foreign key could pick again.
 */
function dropsOnline(index: Index, context: Context): boolean {
  const id = idOf(index);
  const table = tableOf(index);
  if (!context.isOnline(table) || context.actions.get(id) === "rebuild") return false;
  if (isPartitioned(table, context.from) || index.partOf) return false;
  const backsForeignKey = index.unique && context.dependencies.usersOf(id).length > 0;
  const blocksOtherChange = context.dependencies
    .ofOld(index)
    .some(
      (dependency) => context.retyped.has(dependency) || context.isAdded(dependency) || leavesPair(dependency, context),
    );
  return !backsForeignKey && !blocksOtherChange;
}

function drop(index: Index, context: Context): Statement[] {
  const table = tableOf(index);
  const links = dropLinks(index, context);
  if (!dropsOnline(index, context)) {
    // A detached partition's index is already gone if the parent's index was dropped before `DETACH PARTITION`.
    const mayBeGone = index.partOf || context.mayBeMissing(index);
    const sql = words(
      "DROP INDEX",
      context.facts.concurrently && "CONCURRENTLY",
      mayBeGone && "IF EXISTS",
      qualifiedName(index),
    );
    const statement: Statement = { sql, lock: { table, mode: "ACCESS EXCLUSIVE" }, ...links };
    return [...giveUpReplicaIdentity(index, context), dropBacked(index, statement, context)];
  }
  const concurrently = (name: string): Statement =>
    contract({
      sql: `DROP INDEX CONCURRENTLY IF EXISTS ${qualify(index.schema, name)}`,
      transaction: "none",
      priority: "last",
      lock: { table, mode: "SHARE UPDATE EXCLUSIVE" },
      ...links,
    });
  if (!context.to.provides(idOf(index))) return [...giveUpReplicaIdentity(index, context), concurrently(index.name)];
  const temporaryName = oldFormName(index.name);
  return [
    ...giveUpReplicaIdentity(index, context),
    swap({
      sql: `ALTER INDEX ${qualifiedName(index)} RENAME TO ${quoteName(temporaryName)}`,
      weaklyDependsOn: links.weaklyDependsOn,
      helpers: [relationId(index.schema, temporaryName)],
      creates: [relationId(index.schema, temporaryName)],
    }),
    { ...concurrently(temporaryName), position: "after" },
  ];
}

export const index: Rule<Index> = {
  label: () => "index",
  describe: (object) =>
    words(
      object.unique && "UNIQUE",
      indexDefinition(object),
      describeIndexSettings(object),
      ...(object.statistics ?? []).map(([key, target]) => `COLUMN ${key} STATISTICS ${target}`),
      object.invalid && "INVALID",
    ),
  address: (object) => `INDEX ${qualifiedName(object)}`,
  create,
  drop,
  canAlter: (changed, from, _to, context) => canAlterIndexed(changed, from, context),
  alter: (from, to, context) => [
    ...alterIndexed(from, to, context),
    ...statisticsTargets(from.statistics, to),
    ...(from.partOf === to.partOf ? [] : attachToParentIndex(to, context)),
  ],
  survivesRetype,
  parsableSql: (object) => selecting(...object.keys.map((key) => key.expression), object.where),
  collations: (object) => object.keys.map((key) => key.collation),
  columns: columnsOf,
  attachedTo: parentIndexId,
  droppedWith: withParentIndex,
  rename: renameAs("INDEX"),
  isRenamedTo: (live, desired, recorded) => !live.invalid && hasSameDefinition(live, desired, recorded),
  features: [{ name: "NULLS NOT DISTINCT", since: 15, isUsed: (object) => object.nullsNotDistinct }],
  rightsToChange: (object, context) =>
    context.actions.get(idOf(object)) === "drop"
      ? ownership(tableId(tableOf(object)), context, { toDrop: true })
      : parentOwnership(object, context),
  needsCreateOnSchema: "to create or rename",
  isDroppedAutomatically: isDroppedWithColumnOrIndex,
};
