/*
 * If a publication publishes a table's updates or deletes, PostgreSQL rejects them unless the table has a replica
 * identity that fits the publication. The server checks this only when rows are written, not during DDL, so the planner
 * has to check it.
 */

import type { Ordered } from "../../../core/plan/order.js";
import type { Hazard } from "../../../core/plan/step.js";
import { idOf } from "../../schema/ids.js";
import type { Index, Key, QualifiedName, Table } from "../../schema/objects.js";
import { qualifiedName, quoteName } from "../../schema/quote.js";
import { accessHazard } from "../access/access.js";
import type { Context } from "../context.js";
import { named } from "../describe.js";
import { type Lookup, occupiedNames, tableId, tableOf } from "../lookup.js";
import { link, milestone, type Operation } from "../statements/statement.js";
import { assignTransactions } from "../statements/transactions.js";
import { type Published, publishedBy, withPartitionAncestors } from "./published.js";

/** The key or index that is a table's replica identity, or the table itself for `REPLICA IDENTITY FULL`. */
type Identity = Table | Key | Index;

function identityOf(table: Table, side: Lookup): Identity | undefined {
  if (table.replicaIdentity) return table.replicaIdentity === "full" ? table : undefined;
  const chosen = side.partsOf(table, "key", "index").find((each) => each.replicaIdentity);
  if (chosen) return chosen;
  // A partition that is not in the models gets its parent's new key from the server.
  const keys = withPartitionAncestors(table, side).flatMap((each) => side.partsOf(each, "key"));
  return keys.find((key) => key.primary && !key.deferrable);
}

function columnsOf(identity: Identity, side: Lookup): string[] {
  if (identity.kind === "table") return side.partsOf(identity, "column").map(({ name }) => name);
  return identity.kind === "key" ? identity.columns : identity.keys.flatMap((key) => key.column ?? []);
}

function publishingChanges(table: Table, side: Lookup, context: Context): Published[] {
  const publications = context.facts.replication?.publications ?? [];
  return publications
    .filter(({ updates, deletes }) => updates || deletes)
    .flatMap((publication) => publishedBy(publication, table, side) ?? []);
}

/** Completes "The table would have ...". Gives nothing if its replica identity fits. */
function replicaIdentityProblem(
  table: Table,
  { publication, entry }: Published,
  side: Lookup,
  context: Context,
): string | undefined {
  const identity = identityOf(table, side);
  if (!identity) return "no replica identity";
  const columns = columnsOf(identity, side);
  const listed = entry?.columns;
  if (listed && (identity.kind === "table" || columns.some((name) => !listed.includes(name))))
    return "a replica identity that the publication's column list does not cover";
  const inFilter = entry?.where
    ? context.dependencies.namedInSql(entry).flatMap((id) => side.get("column", id) ?? [])
    : [];
  if (inFilter.some(({ name }) => !columns.includes(name)))
    return "a replica identity that lacks a column of the publication's row filter";
  const hasUnpublished = columns.some((name) => {
    const column = side.column(table, name);
    return column?.generated && (column.virtual || !publication.generatedColumns);
  });
  const isChecked = context.facts.version >= 180000 && !listed;
  return isChecked && hasUnpublished ? "a generated column in its replica identity that is not published" : undefined;
}

function takesUpdatesNow(name: QualifiedName, context: Context): boolean {
  const { from } = context;
  const table = from.table(name);
  return (
    !table || publishingChanges(table, from, context).every((how) => !replicaIdentityProblem(table, how, from, context))
  );
}

/** The existing tables whose place this table takes: itself, or the current leaves of its nearest existing ancestor. */
function predecessorsOf(table: Table, { from, to }: Context): QualifiedName[] {
  const existing = withPartitionAncestors(table, to).find((each) => from.table(each));
  if (!existing) return [];
  const leaves = from.leavesOf(existing);
  return leaves.length > 0 ? leaves : [existing];
}

const tablesWithRows = (side: Lookup): Table[] =>
  [...side.objects.values()].filter((object): object is Table => object.kind === "table" && !object.partitionBy);

/**
 * Finds the published tables that would reject `UPDATE` and `DELETE` after the plan. That is a hazard if the table
 * accepts them now, and a note if the table is new.
 */
export function lostIdentities(context: Context): { hazards: Hazard[]; notes: string[] } {
  const hazards: Hazard[] = [];
  const notes: string[] = [];
  for (const table of tablesWithRows(context.to)) {
    const [problem] = publishingChanges(table, context.to, context).flatMap((how) => {
      const what = replicaIdentityProblem(table, how, context.to, context);
      return what ? `is in the publication ${quoteName(how.publication.name)} and would have ${what}` : [];
    });
    if (!problem) continue;
    const message = `${qualifiedName(table)} ${problem}, so UPDATE and DELETE on it would fail. Give its model a primary key or a replicaIdentity that fits.`;
    const predecessors = predecessorsOf(table, context);
    if (predecessors.length === 0) notes.push(message);
    else if (predecessors.some((each) => takesUpdatesNow(each, context)))
      hazards.push(accessHazard(idOf(table), message));
  }
  return { hazards, notes };
}

/**
 * A hazard for each unmanaged replica identity index that is dropped together with its column or its parent index. It
 * applies even without a publication, since other readers of the write-ahead log use the replica identity.
 */
export function droppedIdentityIndexes(context: Context): Hazard[] {
  return context.existingWith("drop").flatMap((index) => {
    const isIdentity = (index.kind === "index" || index.kind === "key") && index.replicaIdentity;
    const table = isIdentity && !context.sides.isManaged(idOf(index)) && context.to.table(tableOf(index));
    if (!table || table.replicaIdentity) return [];
    if (context.to.partsOf(table, "key", "index").some((each) => each.replicaIdentity)) return [];
    const message = `${qualifiedName(table)} loses its replica identity, since the plan drops ${named(index)}. Declare the one that it is to have in its model.`;
    return [accessHazard(idOf(table), message)];
  });
}

/** A published table's replica identity passes from one object to another, or its index is built again. */
interface ReplicaIdentityChange {
  table: Table;
  old: Identity;
  next: Identity;
}

function handovers(context: Context): ReplicaIdentityChange[] {
  if (!context.facts.replication?.publications.length) return [];
  return tablesWithRows(context.to).flatMap((table) => {
    const before = context.from.table(table);
    if (!before || publishingChanges(table, context.to, context).length === 0) return [];
    const [old, next] = [identityOf(before, context.from), identityOf(table, context.to)];
    if (!old || !next || (idOf(old) === idOf(next) && !context.isRemoved(idOf(old)))) return [];
    return [{ table, old, next }];
  });
}

const isFor = (identity: Identity, operation: Operation): boolean =>
  operation.object === idOf(identity) && !operation.renames && operation.sql !== "";

/** Whether the operation removes the old replica identity. Never for `FULL`, which already ends after the new key. */
function ends({ old }: ReplicaIdentityChange, operation: Operation, context: Context): boolean {
  if (old.kind === "table" || !isFor(old, operation)) return false;
  return context.isRemoved(idOf(old)) ? operation.destroys?.includes(idOf(old)) === true : true;
}

/**
 * Delays removing the old replica identity until the new one exists. If the new one needs the old one's name, or both
 * are primary keys, the removal waits only until the new index is built.
 */
export function orderIdentityChanges(operations: readonly Operation[], context: Context): void {
  for (const handover of handovers(context)) {
    const { table, old, next } = handover;
    if (context.actions.get(idOf(old)) === "rebuild") continue;
    const taken = [idOf(old), ...occupiedNames(old)];
    const takesItsPlace = [idOf(next), ...occupiedNames(next)].some((id) => taken.includes(id));
    const weaklyDependsOn = [takesItsPlace ? milestone.built(tableId(table)) : idOf(next)];
    for (const operation of operations) if (ends(handover, operation, context)) link(operation, { weaklyDependsOn });
  }
}

/** A hazard for each table that is without its replica identity when one of the plan's transactions commits. */
export function identityGaps(ordered: readonly Ordered<Operation>[], context: Context): Hazard[] {
  const changing = handovers(context);
  if (changing.length === 0) return [];
  const { numbers } = assignTransactions(ordered, context.facts.lockCapacity);
  return changing.flatMap((handover) => {
    const { table, next } = handover;
    const end = ordered.findIndex(({ operation }) => ends(handover, operation, context));
    const start = ordered.findLastIndex(
      ({ operation }) => isFor(next, operation) && operation.creates?.includes(idOf(next)),
    );
    const commitsBetween = numbers[end] === null || numbers[end] !== numbers[start];
    if (end < 0 || start < end || !commitsBetween) return [];
    const message = `${qualifiedName(table)} is published, and has no replica identity between two of the plan's transactions, so UPDATE and DELETE on it would fail meanwhile. Run with --online never, or make the change of its key in a run of its own.`;
    return [accessHazard(idOf(table), message)];
  });
}
