import type { Context } from "../../plan/context.js";
import { isPartitioned } from "../../plan/family.js";
import { tableOf } from "../../plan/lookup.js";
import {
  alterTable,
  commentOn,
  type Part,
  parameterActions,
  when,
  withParameters,
  words,
} from "../../plan/statements/sql.js";
import type { Statement } from "../../plan/statements/statement.js";
import type { Exclusion, Index, Indexed, IndexKey, Key } from "../../schema/objects.js";
import { qualify, quoteName, quoteNames, tableName } from "../../schema/quote.js";

function keyText(key: IndexKey & { operator?: string }): string {
  return words(
    key.column === undefined ? `(${key.expression})` : quoteName(key.column),
    key.collation && `COLLATE ${key.collation}`,
    key.opclass,
    key.descending && "DESC",
    key.nulls && `NULLS ${key.nulls.toUpperCase()}`,
    key.operator && `WITH ${key.operator}`,
  );
}

export function keyList({ method, keys }: Index | Exclusion): string {
  return words(method && `USING ${quoteName(method)}`, `(${keys.map(keyText).join(", ")})`);
}

export const includeClause = ({ include }: Indexed): Part => include && `INCLUDE (${quoteNames(include)})`;

/** What follows the table's name in `CREATE INDEX`. */
export function indexDefinition(index: Index): string {
  return words(
    keyList(index),
    includeClause(index),
    index.nullsNotDistinct && "NULLS NOT DISTINCT",
    withParameters(index.parameters),
    index.where && `WHERE ${index.where}`,
  );
}

export function createIndexSql(
  index: Index,
  { concurrently, only }: { concurrently?: boolean; only?: true } = {},
): string {
  const head = words(
    "CREATE",
    index.unique && "UNIQUE",
    "INDEX",
    concurrently && "CONCURRENTLY",
    quoteName(index.name),
  );
  return words(head, "ON", only && "ONLY", tableName(index), indexDefinition(index));
}

export const describeIndexSettings = (object: Indexed): string =>
  words(object.replicaIdentity && "REPLICA IDENTITY", object.clustered && "CLUSTER");

/** The settings that need statements of their own. A constraint's index has a comment apart from the constraint's. */
type IndexSettings = Pick<Key, "replicaIdentity" | "clustered" | "indexComment">;

/** If the replica identity or `CLUSTER ON` moves to another index, that index's statement also clears it here. */
export function indexSettingStatements(
  from: IndexSettings,
  to: Indexed & IndexSettings,
  context: Context,
): Statement[] {
  const table = tableOf(to);
  const name = quoteName(to.name);
  const others = context.to.partsOf(table, "index", "key", "exclusion");
  const identityMoves = others.some((each) => each.replicaIdentity) || context.to.table(table)?.replicaIdentity;
  const clusterMoves = others.some((each) => each.clustered);
  return when(
    from.indexComment !== to.indexComment && commentOn(`INDEX ${qualify(to.schema, to.name)}`, to.indexComment),
    to.replicaIdentity && !from.replicaIdentity && alterTable(table, `REPLICA IDENTITY USING INDEX ${name}`),
    from.replicaIdentity && !to.replicaIdentity && !identityMoves && alterTable(table, "REPLICA IDENTITY DEFAULT"),
    to.clustered && !from.clustered && alterTable(table, `CLUSTER ON ${name}`, "SHARE UPDATE EXCLUSIVE"),
    from.clustered &&
      !to.clustered &&
      !clusterMoves &&
      alterTable(table, "SET WITHOUT CLUSTER", "SHARE UPDATE EXCLUSIVE"),
  );
}

export function alterIndexed(from: Indexed, to: Indexed, context: Context): Statement[] {
  const parameters = parameterActions(from.parameters, to.parameters).map(
    (action): Statement => ({
      sql: `ALTER INDEX ${qualify(to.schema, to.name)} ${action}`,
      lock: { table: tableOf(to), mode: "ACCESS EXCLUSIVE" },
    }),
  );
  return [...parameters, ...indexSettingStatements(from, to, context)];
}

/** Whether these attributes can be altered in place. The storage parameters of a partitioned index cannot. */
export function canAlterIndexed(changed: readonly string[], object: Indexed, context: Context): boolean {
  const alterable = ["replicaIdentity", "clustered", "partOf", "statistics", "indexComment"];
  if (!isPartitioned(tableOf(object), context.from)) alterable.push("parameters");
  return changed.every((attribute) => alterable.includes(attribute));
}
