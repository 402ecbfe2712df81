import { generatedName } from "../../core/names.js";
import type { Links } from "../../core/plan/operation.js";
import { columnsOf } from "../kinds/indexes/columns.js";
import { createIndexSql, indexSettingStatements } from "../kinds/indexes/definition.js";
import {
  attachedIndex,
  type IndexOwner,
  olderIndexes,
  partitionsWithout,
} from "../kinds/partitions/attached-indexes.js";
import { needsNotNull } from "../kinds/partitions/own-constraints.js";
import type { Context } from "../plan/context.js";
import { isPartitioned } from "../plan/family.js";
import { tableId, tableOf } from "../plan/lookup.js";
import { milestone, type Statement } from "../plan/statements/statement.js";
import { columnId, idOf, nameInId, relationId } from "../schema/ids.js";
import type { Index, Key, QualifiedName, Schema } from "../schema/objects.js";
import { qualifiedName, qualify } from "../schema/quote.js";
import { expand } from "./stages.js";

/**
 * For a primary key or a replica identity index: the ids of its columns in the ancestor tables. The index makes
 * `DROP NOT NULL` fail on those columns too.
 */
function requiredColumnsAbove(object: IndexOwner, context: Context): string[] {
  const ancestors = needsNotNull(object) ? context.from.ancestorsOf(tableOf(object)) : [];
  return ancestors.flatMap(({ schema, name }) => columnsOf(object).map((column) => columnId(schema, name, column)));
}

/**
 * The links that order an index build. The partitions' indexes are built first, under their own names, so that the
 * server attaches them when the parent's index is created.
 */
export function buildLinks(object: IndexOwner, context: Context): Links {
  const table = tableOf(object);
  const children = context.to.childrenOf(table).flatMap((child) => attachedIndex(child, object, context.to) ?? []);
  const earlier = [...children, ...olderIndexes(object, context)].map(idOf);
  const used = [...context.dependencies.ofNew(object), ...context.dependencies.namedInSql(object)];
  return {
    dependsOn: [
      ...earlier,
      ...requiredColumnsAbove(object, context),
      ...used.map(milestone.filled),
      milestone.detached(tableId(table)),
    ],
    weaklyDependsOn: context.dependencies.reachedFrom(used).filter((id) => id.startsWith("routine:")),
  };
}

/** The partitions that have no index to attach to this one, since they are not in the models. */
export function partitionsWithoutIndex(object: IndexOwner, context: Context): QualifiedName[] {
  return partitionsWithout(object, context.to).flatMap((child) => context.to.leavesOf(child));
}

/** An index build without `CONCURRENTLY`, whose lock blocks writers. */
export function blockingBuild(object: IndexOwner, statement: Statement, context: Context): Statement {
  const hasWork = !isPartitioned(tableOf(object), context.to) || partitionsWithoutIndex(object, context).length > 0;
  const slow = hasWork ? { object: nameInId(idOf(object)), work: "builds an index on" } : undefined;
  return { ...statement, ...buildLinks(object, context), slow };
}

/**
 * Whether the index is built with `CONCURRENTLY`. An index that is dropped only to allow another change is not: it must
 * exist again before that change commits.
 */
export function buildsOnline(object: IndexOwner, context: Context): boolean {
  const table = tableOf(object);
  if (!context.isOnline(table) || context.actions.get(idOf(object)) === "rebuild") return false;
  const used = [...context.dependencies.ofNew(object), ...context.dependencies.namedInSql(object)];
  const isRecreated =
    context.from.objects.has(idOf(object)) && used.some((id) => context.retyped.has(id) || context.isRemoved(id));
  return !isRecreated;
}

export function concurrentBuild(index: Index, links: Links): Statement {
  return expand({
    sql: createIndexSql(index, { concurrently: true }),
    transaction: "none",
    lock: { table: tableOf(index), mode: "SHARE UPDATE EXCLUSIVE" },
    cleanup: `DROP INDEX CONCURRENTLY IF EXISTS ${qualify(index.schema, index.name)}`,
    ...links,
    creates: [milestone.built(tableId(tableOf(index))), relationId(index.schema, index.name)],
  });
}

/** Builds an index that has a temporary name, unless an interrupted run has left it whole among these objects. */
export function buildUnlessLeft(index: Index, existing: Schema): Statement[] {
  const left = existing.get(idOf(index));
  const statement = { ...concurrentBuild(index, {}), helpers: [idOf(index)] };
  if (left?.kind !== "index") return [statement];
  const drop = expand({ sql: `DROP INDEX CONCURRENTLY ${qualifiedName(index)}`, transaction: "none" });
  return left.invalid ? [{ ...drop, lock: statement.lock }, statement] : [];
}

/** The index that a key would build for itself. */
export function indexOfKey(key: Key): Index {
  return { ...key, kind: "index", unique: true, keys: key.columns.map((column) => ({ column })) };
}

/** Builds an index concurrently under a temporary name, since another index may still have the final name. */
export function buildUnderTemporaryName(index: Index, links: Links): { name: string; build: Statement } {
  const name = generatedName(index.name, "moult_new");
  const helpers = [relationId(index.schema, name)];
  return { name, build: { ...concurrentBuild({ ...index, name }, links), position: "before", helpers } };
}

/** The copy of a parent's index or key for a partition that is not in the models. */
export function partFor<T extends IndexOwner>(whole: T, partition: QualifiedName): T {
  return { ...whole, schema: partition.schema, table: partition.name, name: generatedName(partition.name, whole.name) };
}

/** An index is dropped only after its table's new indexes are built, and a partition's only after the detach. */
export function dropLinks(object: IndexOwner, context: Context): Links {
  const table = tableId(tableOf(object));
  const columns = columnsOf(object).map((name) => columnId(object.schema, object.table, name));
  return {
    dependsOn: object.partOf ? [milestone.detached(table)] : [],
    weaklyDependsOn: context.actions.get(idOf(object)) === "rebuild" ? [] : [milestone.built(table)],
    releases: [...columns, ...requiredColumnsAbove(object, context)].map(milestone.notNull),
    creates: [milestone.dropped(table)],
  };
}

/** Resets `REPLICA IDENTITY` before its index is dropped. Otherwise the table would have no replica identity. */
export function giveUpReplicaIdentity(object: IndexOwner, context: Context): Statement[] {
  const left = { ...object, replicaIdentity: undefined, clustered: undefined, indexComment: undefined };
  return indexSettingStatements({ replicaIdentity: object.replicaIdentity }, left, context);
}

/**
 * Whether an index can stay during `ALTER COLUMN ... TYPE`. The server rebuilds a plain index by itself, but it would
 * give a partition's index another name.
 */
export function survivesRetype(object: IndexOwner, change: { keepsBaseType: boolean }, context: Context): boolean {
  if (object.partOf || isPartitioned(tableOf(object), context.to)) return false;
  if (object.kind === "key") return true;
  const isPlain = !object.where && object.keys.every((key) => key.column !== undefined);
  return isPlain && (change.keepsBaseType || object.keys.every((key) => !key.opclass && !key.collation));
}
