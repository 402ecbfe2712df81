/*
 * A table rebuild, or a change of partition bounds, copies rows out and inserts them again. Logical replication
 * knows nothing of that: it sees DELETEs and INSERTs, under the names that the tables have at the time.
 */

import type { Hazard } from "../../../core/plan/step.js";
import { idOf } from "../../schema/ids.js";
import type { QualifiedName, Table } from "../../schema/objects.js";
import { qualifiedName, quoteName } from "../../schema/quote.js";
import { accessHazard } from "../access/access.js";
import type { Context } from "../context.js";
import type { Publication } from "../facts.js";
import { tableId } from "../lookup.js";
import { type Published, publishedBy, withPartitionAncestors } from "./published.js";

/** The rows of `source` are inserted again through `root`, and may end up in any of `leaves`. */
interface Move {
  source: Table;
  root: QualifiedName;
  leaves: QualifiedName[];
}

function movesOf(context: Context): Move[] {
  return [...context.copiedOut].flatMap((id) => {
    const source = context.from.get("table", id);
    const survivor = source && withPartitionAncestors(source, context.from).find((table) => context.to.table(table));
    if (!source || !survivor) return [];
    const root = context.to.rootOf(survivor);
    return [{ source, root, leaves: context.to.leavesOf(root) }];
  });
}

interface Sent {
  before: Published;
  after: Published[];
}

function sentBy(publication: Publication, move: Move, context: Context): Sent | undefined {
  const before = publishedBy(publication, move.source, context.from);
  const after = move.leaves.flatMap((leaf) => publishedBy(publication, leaf, context.to) ?? []);
  return before && { before, after };
}

/** Whether the rows are published under the same table name before and after, so subscribers need not see the move. */
function keepsOneName({ before, after }: Sent, move: Move): boolean {
  return after.length === move.leaves.length && after.every((each) => tableId(each.as) === tableId(before.as));
}

/** Completes "Subscribers of the publication ...". Returns nothing if the subscribers keep correct data. */
function harmToSubscribers(sent: Sent, move: Move, context: Context): string | undefined {
  const { before, after } = sent;
  const { publication } = before;
  const rejoinsAfterCopy = ({ entries }: Published): boolean =>
    entries.length > 0 && entries.every((entry) => context.isAdded(idOf(entry)));
  const isNewName = ({ as }: Published): boolean =>
    context.from.leavesOf(as).every((leaf) => {
      const known = context.from.table(leaf) && publishedBy(publication, leaf, context.from);
      return !known || tableId(known.as) !== tableId(as);
    });
  const renamed = after.find(isNewName);
  if (renamed) {
    const way = publication.viaRoot ? "" : " With publish_via_partition_root they would keep the parent's name.";
    return `would get its changes under the name ${qualifiedName(renamed.as)}, which they do not subscribe to.${way}`;
  }
  if (after.some(rejoinsAfterCopy))
    return keepsOneName(sent, move) ? undefined : "would not learn which partition each row has moved to.";
  const publishesDeletes = publication.deletes && !context.isRemoved(idOf(move.source));
  if (publication.inserts === publishesDeletes) return undefined;
  return publication.inserts
    ? "would get each of its rows a second time, which stops them or duplicates the rows."
    : "would delete its rows, and not get them back.";
}

function publicationHazard(publication: Publication, move: Move, context: Context): Hazard | undefined {
  const sent = sentBy(publication, move, context);
  if (!sent) return undefined;
  const start = `The plan copies the rows of ${qualifiedName(move.root)} out and back`;
  const name = quoteName(publication.name);
  if (sent.after.length === 0 && move.leaves.length > 0)
    return accessHazard(tableId(move.root), `${start}, after which they are no longer in the publication ${name}.`);
  // With no replication slot there is no subscriber to harm. A later one starts from a fresh copy of the rows.
  const harm = context.facts.replication?.hasSlots && harmToSubscribers(sent, move, context);
  return harm
    ? accessHazard(tableId(move.root), `${start}. Subscribers of the publication ${name} ${harm}`)
    : undefined;
}

export function movedRowHazards(context: Context): Hazard[] {
  const publications = context.facts.replication?.publications ?? [];
  return movesOf(context).flatMap((move) =>
    publications.flatMap((each) => publicationHazard(each, move, context) ?? []),
  );
}

/** A subscription identifies its tables by OID, so it ignores the changes for a recreated table. */
export function subscriptionHazards(context: Context): Hazard[] {
  const subscribed = context.facts.replication?.subscribed;
  if (!subscribed?.size) return [];
  return [...context.from.objects.values()].flatMap((table) => {
    if (table.kind !== "table" || !context.isRemoved(idOf(table)) || !context.to.table(table)) return [];
    if (!subscribed.has(tableId(context.currentName(table)))) return [];
    const message = `${qualifiedName(table)} is created anew, and so leaves its subscription. It misses all changes until ALTER SUBSCRIPTION ... REFRESH PUBLICATION WITH (copy_data = false) has run.`;
    return [accessHazard(idOf(table), message)];
  });
}
