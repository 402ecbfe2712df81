import {
  blockingBuild,
  buildLinks,
  buildsOnline,
  buildUnderTemporaryName,
  dropLinks,
  giveUpReplicaIdentity,
  indexOfKey,
  partFor,
  partitionsWithoutIndex,
  survivesRetype,
} from "../../online/index-building.js";
import { swap } from "../../online/stages.js";
import type { Context } from "../../plan/context.js";
import { selecting } from "../../plan/dependencies/parsable.js";
import { isPartitioned } from "../../plan/family.js";
import { tableOf } from "../../plan/lookup.js";
import { renameConstraint } from "../../plan/renames/statements.js";
import { alterTable, deferralClause, withParameters, words } from "../../plan/statements/sql.js";
import { link, type Statement } from "../../plan/statements/statement.js";
import { idOf } from "../../schema/ids.js";
import type { Exclusion, Key } from "../../schema/objects.js";
import { quoteName, quoteNames, tableName } from "../../schema/quote.js";
import { constraintAddress } from "../constraints/rules.js";
import { columnsOf } from "../indexes/columns.js";
import { duplicateChecks } from "../indexes/data-checks.js";
import {
  alterIndexed,
  canAlterIndexed,
  describeIndexSettings,
  includeClause,
  indexSettingStatements,
  keyList,
} from "../indexes/definition.js";
import {
  attachToParentIndex,
  backedIndexGone,
  buildByAttaching,
  isDroppedWithColumnOrIndex,
  losesParentIndex,
  withParentIndex,
} from "../indexes/partition-indexes.js";
import { attachesByName } from "../partitions/attached-indexes.js";
import { backedIndex, parentIndexId } from "../partitions/backing-keys.js";
import { hasSameDefinition } from "../parts.js";
import type { Rule } from "../rule.js";
import { inNewTable } from "../tables/inline-parts.js";

const keyword = (key: Key): string => (key.primary ? "PRIMARY KEY" : "UNIQUE");

function keyBody(key: Key): string {
  return words(
    key.nullsNotDistinct && "NULLS NOT DISTINCT",
    `(${quoteNames(key.columns)})`,
    includeClause(key),
    withParameters(key.parameters),
    deferralClause(key.deferrable),
  );
}

export const keyDefinition = (key: Key): string => `${keyword(key)} ${keyBody(key)}`;

const add = (object: Key | Exclusion, definition: string): Statement =>
  alterTable(tableOf(object), `ADD CONSTRAINT ${quoteName(object.name)} ${definition}`);

function addByAttaching(object: Key | Exclusion, definition: string, context: Context): Statement[] {
  const sql = `ALTER TABLE ONLY ${tableName(object)} ADD CONSTRAINT ${quoteName(object.name)} ${definition}`;
  return buildByAttaching(object, { ...add(object, definition), sql }, context);
}

function addUsingIndex(key: Key, name: string): Statement {
  return swap(add(key, words(keyword(key), "USING INDEX", quoteName(name), deferralClause(key.deferrable))));
}

function attachToBuiltIndex(key: Key, context: Context): Statement[] {
  const { name, build } = buildUnderTemporaryName(indexOfKey(key), buildLinks(key, context));
  return [build, addUsingIndex(key, name)];
}

function buildKey(key: Key, context: Context): Statement[] {
  const early = context.earlyIndex(idOf(key));
  if (early) return [addUsingIndex(key, early.name)];
  if (attachesByName(key, context)) return addByAttaching(key, keyDefinition(key), context);
  if (!buildsOnline(key, context)) return [blockingBuild(key, add(key, keyDefinition(key)), context)];
  if (!isPartitioned(tableOf(key), context.to)) return attachToBuiltIndex(key, context);
  const parts = partitionsWithoutIndex(key, context).flatMap((partition) => {
    const part = partFor(key, partition);
    const [build, attach] = attachToBuiltIndex(part, context) as [Statement, Statement];
    return [
      { ...build, dependsOn: buildLinks(key, context).dependsOn },
      { ...attach, helpers: [idOf(part)] },
    ];
  });
  return [...parts, swap({ ...add(key, keyDefinition(key)), ...buildLinks(key, context) })];
}

function drop(object: Key | Exclusion, context: Context): Statement[] {
  const action = words(
    "DROP CONSTRAINT",
    (object.partOf || context.mayBeMissing(object)) && "IF EXISTS",
    quoteName(object.name),
  );
  const statement = { ...alterTable(tableOf(object), action), ...dropLinks(object, context) };
  link(statement, { dependsOn: backedIndexGone(object, context) });
  return [...giveUpReplicaIdentity(object, context), statement];
}

function alter(from: Key | Exclusion, to: Key | Exclusion, context: Context): Statement[] {
  const statements = alterIndexed(from, to, context);
  if (from.partOf === to.partOf) return statements;
  return [{ sql: "", dependsOn: backedIndexGone(from, context) }, ...statements, ...attachToParentIndex(to, context)];
}

export const key: Rule<Key> = {
  label: (object) => (object.primary ? "primary key" : "unique constraint"),
  describe: (object) => words(keyBody(object), describeIndexSettings(object)),
  address: constraintAddress,
  create(object, context) {
    const [first, ...rest] = buildKey(object, context) as [Statement, ...Statement[]];
    return [
      { ...first, checks: duplicateChecks(object, context) },
      ...rest,
      ...attachToParentIndex(object, context),
      ...indexSettingStatements({}, object, context),
    ];
  },
  drop,
  canAlter: (changed, from, _to, context) => canAlterIndexed(changed, from, context),
  alter,
  survivesRetype,
  columns: columnsOf,
  attachedTo: parentIndexId,
  droppedWith: withParentIndex,
  independentOf(object, from) {
    const index = backedIndex(object, from);
    return index && idOf(index);
  },
  createdWith: inNewTable,
  rename: renameConstraint,
  /** A table has only one primary key, so the live and the desired one match even if their definitions differ. */
  isRenamedTo: (live, desired, recorded) =>
    (live.primary && desired.primary) || hasSameDefinition(live, desired, recorded),
  features: [{ name: "NULLS NOT DISTINCT", since: 15, isUsed: (object) => object.nullsNotDistinct }],
  needsCreateOnSchema: "to create",
  isDroppedAutomatically: isDroppedWithColumnOrIndex,
  /**
   * When the parent's index is dropped, a partition's attached key is only detached. It is dropped too only if both are
   * primary keys, or both unique constraints.
   */
  detached(object, removal) {
    if (!losesParentIndex(object, removal)) return undefined;
    const parentKey = removal.before.get("key", parentIndexId(object, removal.before) ?? "");
    return parentKey && parentKey.primary === object.primary ? undefined : { ...object, partOf: undefined };
  },
};

function exclusionBody(object: Exclusion): string {
  return words(
    keyList(object),
    includeClause(object),
    withParameters(object.parameters),
    object.where && `WHERE (${object.where})`,
    deferralClause(object.deferrable),
  );
}

/** PostgreSQL cannot add an exclusion constraint without blocking writes. */
function buildExclusion(object: Exclusion, context: Context): Statement[] {
  const definition = `EXCLUDE ${exclusionBody(object)}`;
  if (attachesByName(object, context)) return addByAttaching(object, definition, context);
  return [blockingBuild(object, add(object, definition), context)];
}

export const exclusion: Rule<Exclusion> = {
  label: () => "exclusion constraint",
  describe: (object) => words(exclusionBody(object), describeIndexSettings(object)),
  address: constraintAddress,
  create: (object, context) => [
    ...buildExclusion(object, context),
    ...attachToParentIndex(object, context),
    ...indexSettingStatements({}, object, context),
  ],
  drop,
  canAlter: (changed, from, _to, context) => canAlterIndexed(changed, from, context),
  alter,
  parsableSql: (object) => selecting(...object.keys.map((key) => key.expression), object.where),
  collations: (object) => object.keys.map((key) => key.collation),
  columns: columnsOf,
  attachedTo: parentIndexId,
  droppedWith: withParentIndex,
  rename: renameConstraint,
  isRenamedTo: hasSameDefinition,
  features: [
    {
      name: "An exclusion constraint on a partitioned table",
      since: 17,
      isUsed: (object, { to }) => isPartitioned(tableOf(object), to),
    },
  ],
  needsCreateOnSchema: "to create",
  isDroppedAutomatically: isDroppedWithColumnOrIndex,
};
