/*
 * A table rebuild moves only the rows, columns and partitions that the plan knows. These guards stop the run if a table
 * has more: objects added after the plan was made or, for a plan made with no database, objects not in the models.
 */
import type { Context } from "../../plan/context.js";
import type { Statement } from "../../plan/statements/statement.js";
import { idOf } from "../../schema/ids.js";
import type { QualifiedName, Sql, Table } from "../../schema/objects.js";
import { qualifiedName, quoteBody, quoteText } from "../../schema/quote.js";

const regclass = (table: QualifiedName): Sql => `${quoteText(qualifiedName(table))}::regclass`;

/** The table and all its partitions. */
const treeOf = (root: QualifiedName): Sql =>
  `(SELECT ${regclass(root)} UNION SELECT relid FROM pg_partition_tree(${regclass(root)}))`;

export function stopIf(queries: Sql[], message: string, hint: string): Statement {
  const body = `BEGIN
  IF ${queries.map((query) => `EXISTS (${query})`).join("\n    OR ")} THEN
    RAISE USING MESSAGE = ${quoteText(message)}, HINT = ${quoteText(hint)};
  END IF;
END`;
  return { sql: `DO ${quoteBody(body)}` };
}

function hintForUnknown(context: Context): string {
  return context.facts.sizes
    ? "They were added after the plan was made, so make it again."
    : "Bring them into the models and generate the migration again, or drop them first.";
}

function unknownColumns(table: Table, context: Context): Sql {
  // When the guard runs, the table may also have the columns that the plan adds to its parents.
  const inherited = context.from.ancestorsOf(table).flatMap((ancestor) => context.to.partsOf(ancestor, "column"));
  const columns = [...context.from.partsOf(table, "column"), ...inherited];
  const known = [...new Set(columns.map((column) => quoteText(column.name)))];
  return `SELECT FROM pg_attribute WHERE attrelid = ${regclass(table)} AND attnum > 0 AND NOT attisdropped
      AND attname <> ALL (ARRAY[${known.join(", ")}]::name[])`;
}

/** Stops the run if a table that is about to be dropped and recreated has unknown partitions or columns. */
export function guardUnseenParts(table: Table, context: Context): Statement[] {
  const name = qualifiedName(table);
  const message = `${name} is made anew, but has partitions or columns that the plan does not know, and would lose them.`;
  const queries = [`SELECT FROM pg_inherits WHERE inhparent = ${regclass(table)}`, unknownColumns(table, context)];
  const lock = { table, mode: "ACCESS EXCLUSIVE" } as const;
  return [{ sql: `LOCK TABLE ${name}`, lock }, stopIf(queries, message, hintForUnknown(context))];
}

/**
 * Stops the run if a locked table whose rows are about to be copied out has unknown columns, triggers, rules or foreign
 * keys. By then the plan has dropped the triggers, rules and foreign keys that it knows.
 */
export function guardRowMove(table: Table, context: Context): Statement {
  const tree = treeOf(context.from.rootOf(table));
  const queries = [
    unknownColumns(table, context),
    `SELECT FROM pg_trigger WHERE tgrelid IN ${tree} AND NOT tgisinternal`,
    `SELECT FROM pg_rewrite WHERE ev_class IN ${tree}`,
    `SELECT FROM pg_constraint WHERE confrelid IN ${tree}`,
  ];
  const unknown = "columns, triggers, rules or foreign keys that the plan does not know";
  const message = `The rows of ${qualifiedName(table)} have to move, which would lose or change values: it has ${unknown}.`;
  return stopIf(queries, message, hintForUnknown(context));
}

/**
 * Stops the run if a trigger is enabled or disabled on one partition alone. Recreating the partitioned table's trigger
 * would give it the same state on all partitions.
 */
export function guardPartitionTriggers(root: QualifiedName, context: Context): Statement[] {
  const partitioned = context.from.treeOf(root).filter((table) => context.from.table(table)?.partitionBy);
  const triggers = partitioned.flatMap((table) => context.from.partsOf(table, "trigger"));
  if (triggers.length === 0) return [];
  const differing = `SELECT FROM pg_trigger own JOIN pg_trigger parent ON parent.oid = own.tgparentid
      WHERE own.tgrelid IN ${treeOf(root)} AND NOT parent.tgisinternal AND own.tgenabled <> parent.tgenabled`;
  const message = `A trigger of ${qualifiedName(root)} is enabled or disabled on one partition alone, which moving its rows would undo.`;
  const hint = "Set it as on the partitioned table, run again, and then set it back.";
  const held = [...context.from.treeOf(root).flatMap((table) => context.from.table(table) ?? []), ...triggers];
  return [{ ...stopIf([differing], message, hint), releases: held.map(idOf) }];
}
