/*
 * A large plain table becomes partitioned with no copy if one partition is to hold all of its rows: the table itself
 * becomes that partition. A validated check spares `ATTACH PARTITION` its scan, and the indexes are built beforehand.
 */
import { differences } from "../../../core/compare.js";
import { generatedName } from "../../../core/names.js";
import { indexDefinition } from "../../kinds/indexes/definition.js";
import type { Context } from "../../plan/context.js";
import type { RowMove } from "../../plan/data/table-rebuild.js";
import type { HoldingPartition } from "../../plan/facts.js";
import { tableId } from "../../plan/lookup.js";
import { shortHash } from "../../plan/statements/temporary-names.js";
import { idOf, partId, topLevelIdOf } from "../../schema/ids.js";
import type { Index, Key, SchemaObject, Table } from "../../schema/objects.js";
import { qualifiedName } from "../../schema/quote.js";
import { indexOfKey } from "../index-building.js";

export interface Attachment extends HoldingPartition {
  /** As it is before the plan. */
  table: Table;
  /** The name of the check that proves the partition's constraint. */
  check: string;
  /** By the id of each index or key of the partition: its copy on the table. */
  indexes: ReadonlyMap<string, Index>;
}

/** What a column must keep, since the table's rows stay as they are. */
const STORED_FORM = ["type", "collation", "notNull", "generated", "virtual"];

function keepsColumns(table: Table, { partition }: HoldingPartition, context: Context): boolean {
  const columns = context.from.partsOf(table, "column");
  const stays = columns.every((column) => {
    const next = context.to.column(partition, column.name);
    const keepsType = !context.dependencies.namedTypes(column).some((id) => context.isRemoved(id));
    const keepsForm = next && !differences(column, next).some((attribute) => STORED_FORM.includes(attribute));
    return keepsForm && keepsType && context.current(column) === column;
  });
  return stays && columns.length === context.to.partsOf(partition, "column").length;
}

function keepsChecks(table: Table, { partition }: HoldingPartition, context: Context): boolean {
  const isProven = ({ name, expression }: { name: string; expression: string }): boolean => {
    const old = context.from.get("check", partId("constraint", { schema: table.schema, table: table.name }, name));
    return old?.expression === expression && !old.notValid && !old.noInherit;
  };
  return context.to.partsOf(table, "check").every(isProven) && context.to.partsOf(partition, "check").length === 0;
}

/** Whether a part of the table uses an object that the plan has yet to create, or drops. */
function usesChangingObject(table: Table, { partition }: HoldingPartition, context: Context): boolean {
  const parts = [
    ...context.to.partsOf(table, "column", "check"),
    ...context.to.partsOf(partition, "index"),
    context.to.table(table) as Table,
  ];
  const used = parts.flatMap((part) => context.dependencies.namedInSql(part));
  return used.some((id) => /^(routine|operator|collation):/.test(id) && context.actions.has(id));
}

/** Completes "The rows of ... have to be copied to its partitions, since". */
function obstacleTo(table: Table, holding: HoldingPartition | undefined, context: Context): string | undefined {
  if (!holding) return "no one range, list or default partition is known to hold them all";
  const partition = context.to.table(holding.partition);
  if (!partition || partition.partitionBy || context.from.table(partition)) {
    return `${qualifiedName(holding.partition)} is not a new, plain partition`;
  }
  if (partition.schema !== table.schema || partition.unlogged !== table.unlogged)
    return "that partition is stored elsewhere";
  const [parents, children] = [context.from.parentsOf(table), context.from.childrenOf(table)];
  if (parents.length + children.length + context.to.parentsOf(table).length > 0)
    return "it has a parent or a child table";
  if (!keepsColumns(table, holding, context)) return "its columns change too";
  if (!keepsChecks(table, holding, context)) return "its checks change too";
  if (context.to.partsOf(partition, "exclusion").length > 0) return "it has an exclusion constraint";
  return usesChangingObject(table, holding, context) ? "it uses a function that changes too" : undefined;
}

function copyOn(table: Table, object: Index | Key): Index {
  const index = object.kind === "key" ? indexOfKey(object) : object;
  const hash = shortHash(idOf(object), index.unique, indexDefinition(index));
  return { ...index, table: table.name, name: generatedName("moult_new", hash, object.name) };
}

export const checkIdOf = ({ table, check }: Attachment): string =>
  partId("constraint", { schema: table.schema, table: table.name }, check);

function newAttachment(table: Table, holding: HoldingPartition, context: Context): Attachment {
  const indexes = context.to.partsOf(holding.partition, "index", "key");
  return {
    ...holding,
    table,
    check: `moult_new_${shortHash(holding.constraint)}_bound`,
    indexes: new Map(indexes.map((object) => [idOf(object), copyOn(table, object)])),
  };
}

/** Fills `context.attachments`, and gives a note for each table that becomes partitioned while it is large. */
export function planAttachments(moves: readonly RowMove[], context: Context): string[] {
  const { online, holdingPartitions } = context.facts;
  return moves.flatMap(({ source: table }) => {
    const isOnline = online === "always" || (online === "auto" && context.isLarge(table));
    if (!isOnline || !context.to.table(table)?.partitionBy) return [];
    const holding = holdingPartitions?.get(idOf(table));
    const [name, obstacle] = [qualifiedName(table), obstacleTo(table, holding, context)];
    if (!holding || obstacle) return [`The rows of ${name} have to be copied to its partitions, since ${obstacle}.`];
    const attachment = newAttachment(table, holding, context);
    context.attachments.set(idOf(table), attachment);
    // What an interrupted run has prepared stays.
    for (const id of [checkIdOf(attachment), ...[...attachment.indexes.values()].map(idOf)]) context.actions.delete(id);
    const partition = qualifiedName(holding.partition);
    return [`${name} becomes the partition ${partition}. Until the run ends, it takes only rows that belong there.`];
  });
}

/** The attachment in which this new table is the partition. */
export function attachmentTo(id: string | undefined, context: Context): Attachment | undefined {
  return [...context.attachments.values()].find(({ partition }) => tableId(partition) === id);
}

/** Whether a part of a table that becomes a partition needs a `DROP` of its own, as no `DROP TABLE` takes it along. */
export function isDroppedApart(part: SchemaObject, context: Context): boolean {
  if (part.kind === "table" || part.kind === "column" || !context.attachments.has(topLevelIdOf(part))) return false;
  // The new parent's check merges with the partition's own.
  return !(part.kind === "check" && context.to.get("check", idOf(part)));
}
