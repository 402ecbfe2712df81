import { type Expression, type RawBuilder, type SqlBool, sql } from "kysely";
import type { Association, Hop } from "../../../repo/associations.js";
import { column, columnList, matches, tableExpression } from "./nodes.js";

/** Joins a hop's table, by the name `alias`, to the one before it. */
export function hopCondition(hop: Hop, previous: string, alias: string): RawBuilder<SqlBool> {
  const values = hop.from.map((name) => column(previous, name));
  return matches(alias, hop.to, values);
}

/** The tables between an owner and the target, for an association that has any. */
interface IntermediateTables {
  /** A `from` item that joins them all. */
  tables: RawBuilder<unknown>;
  /** Picks the rows of an owner with these key values. */
  ownedBy(key: readonly Expression<unknown>[]): RawBuilder<SqlBool>;
  /** The columns that point at the target. */
  targetKey: RawBuilder<unknown>;
}

export function intermediateTables({ between, last }: Association): IntermediateTables | undefined {
  const [first] = between;
  if (!first) return undefined;
  const alias = (index: number): string => `moult_via_${index}`;
  const items = between.map((hop, index) => {
    const table = sql`${tableExpression(hop.table)} as ${sql.id(alias(index))}`;
    return index === 0 ? table : sql`${table} on ${hopCondition(hop, alias(index - 1), alias(index))}`;
  });
  return {
    tables: sql.join(items, sql` inner join `),
    ownedBy: (key) => matches(alias(0), first.to, key),
    targetKey: columnList(alias(between.length - 1), last.from),
  };
}

/** Holds for the target's rows that belong to the owner with this key, each once. */
export function relatedTo(association: Association, key: readonly Expression<unknown>[]): RawBuilder<SqlBool> {
  const { target, last } = association;
  const intermediate = intermediateTables(association);
  if (!intermediate) return matches(target.alias, last.to, key);
  const reached = sql`select ${intermediate.targetKey} from ${intermediate.tables} where ${intermediate.ownedBy(key)}`;
  return sql<SqlBool>`(${columnList(target.alias, last.to)}) in (${reached})`;
}
