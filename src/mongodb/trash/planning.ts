// Asks the database what a plan has to know before it can keep something: how large it is, and whether it can be kept.

import { formatAge } from "../../core/age.js";
import { formatBytes } from "../../core/text/quantities.js";
import { runSearch } from "../apply/check-data.js";
import { fieldsWithValues } from "../apply/prior-values.js";
import { readListings } from "../catalog/listing.js";
import type { Connection } from "../connection/connection.js";
import type { CollectionChange, FieldChange } from "../plan/changes.js";
import type { Draft } from "../plan/draft.js";
import { afterRestores } from "../plan/trash/checks.js";
import { contentOf, type Entry } from "../plan/trash/entry.js";
import { begunEntry, type Candidate, candidatesOf, fieldsAtRisk, keepFrom, Locations } from "../plan/trash/keeps.js";
import { copyStages } from "../plan/trash/kept-values.js";
import { withRestores } from "../plan/trash/restores.js";
import type { TrashScope } from "../plan/trash/scope.js";
import type { Keep, TrashUse } from "../plan/trash/use.js";
import type { JsonObject } from "../schema/objects.js";
import { collectionSize, resultSize, type Size } from "./sizes.js";

interface Context {
  connection: Connection;
  draft: Draft;
  scope: TrashScope;
  locations: Locations;
  /** In a dry run of migrations the documents are not yet as the plan will find them. */
  readsDocuments: boolean;
}

/** What the trash does with one candidate. */
interface Decision {
  keep?: Keep;
  note?: string;
}

/** An undo removes a new field that had no values, so what fills it overwrites nothing. */
async function overwrittenFields(change: CollectionChange, { connection, scope }: Context): Promise<FieldChange[]> {
  const fields = fieldsAtRisk(change, scope);
  const added = fields.filter(({ from, renamedFrom }) => !from && renamedFrom === undefined);
  const held = await fieldsWithValues(connection, { ...change, fields: added });
  return fields.filter((field) => !added.includes(field) || held.includes(field.to.name));
}

async function sizeOf({ values }: Candidate, change: CollectionChange, connection: Connection): Promise<Size> {
  const collection = change.liveName;
  if (values) return resultSize(connection, afterRestores({ collection, pipeline: copyStages(values) }, change));
  // After a crash the statistics may be wrong, and they must not make a collection pass for empty.
  const first = await resultSize(connection, { collection, pipeline: [{ $limit: 1 }] });
  if (first.rows === 0 || change.from?.collection.timeseries) return first;
  const { rows, bytes } = await collectionSize(connection, collection);
  return { rows: Math.max(rows, first.rows), bytes: Math.max(bytes, first.bytes) };
}

/** Only each shard refuses a second document with the same `_id`. */
async function sharesIds(connection: Connection, { liveName: collection, from }: CollectionChange): Promise<boolean> {
  if (!from?.collection.shardKey) return false;
  const pipeline: JsonObject[] = [{ $group: { _id: "$_id", count: { $sum: 1 } } }, { $match: { count: { $gt: 1 } } }];
  return (await runSearch(connection, { collection, pipeline })).count > 0;
}

async function hindrance({ kind }: Candidate, change: CollectionChange, context: Context): Promise<string | undefined> {
  if (change.from?.collection.timeseries) {
    return kind === "table" ? "MongoDB cannot rename a time series" : "a time series has no unique _id";
  }
  const isAmbiguous = kind !== "table" && context.readsDocuments && (await sharesIds(context.connection, change));
  return isAmbiguous ? "documents on different shards have the same _id" : undefined;
}

/** A clustered collection has a lifetime of its own, beside those of its indexes. */
async function lifetimesOf(
  connection: Connection,
  { liveName, from }: CollectionChange,
): Promise<JsonObject[] | undefined> {
  const [listing] = await readListings(connection, new Set([liveName]));
  const own = listing?.collection.options?.expireAfterSeconds;
  const lifetimes: JsonObject[] = (from?.indexes ?? [])
    .filter(({ expireAfterSeconds }) => expireAfterSeconds !== undefined)
    .map(({ name, expireAfterSeconds }) => ({ index: { name, expireAfterSeconds } }));
  if (own !== undefined) lifetimes.push({ expireAfterSeconds: own });
  return lifetimes.length > 0 ? lifetimes : undefined;
}

/** An interrupted attempt may have changed the lifetimes already. Its entry has them as they were. */
async function withLifetimes(
  connection: Connection,
  candidate: Candidate,
  change: CollectionChange,
  begun: Entry | undefined,
): Promise<Candidate> {
  if (begun?.lifetimes) return { ...candidate, lifetimes: begun.lifetimes, definition: begun.definition };
  return { ...candidate, lifetimes: await lifetimesOf(connection, change) };
}

async function decide(
  candidate: Candidate,
  size: Size | undefined,
  change: CollectionChange,
  context: Context,
): Promise<Decision> {
  const { connection, scope, locations } = context;
  const isEmpty = size?.rows === 0;
  if (scope.keepFor === undefined || (isEmpty && scope.byRollback)) return {};
  const content = contentOf(candidate.kind, candidate);
  const reason = await hindrance(candidate, change, context);
  if (reason) return isEmpty ? {} : { note: `The trash cannot keep ${content}: ${reason}.` };
  const begun = begunEntry(candidate, change, scope);
  const kept = candidate.kind === "table" ? await withLifetimes(connection, candidate, change, begun) : candidate;
  const keep = keepFrom(kept, begun?.location ?? locations.next(candidate), scope, scope.keepFor);
  if (!size || isEmpty) return { keep };
  return {
    keep,
    note: `The trash keeps ${content} for ${formatAge(scope.keepFor)} (about ${formatBytes(size.bytes)}).`,
  };
}

async function keeping(change: CollectionChange, context: Context): Promise<CollectionChange> {
  const { connection, draft, scope, readsDocuments } = context;
  const given = change.trash as TrashUse;
  const trash: TrashUse = { ...given, keeps: [], overwrites: [], notes: [...given.notes] };
  for (const candidate of candidatesOf(change, await overwrittenFields(change, context), draft, scope)) {
    const { kind, collection, field, newDefinition } = candidate;
    const needsSize = readsDocuments && (scope.keepFor !== undefined || kind === "values");
    const size = needsSize ? await sizeOf(candidate, change, connection) : undefined;
    if (kind === "values" && size?.rows) trash.overwrites.push({ collection, field, newDefinition });
    const { keep, note } = await decide(candidate, size, change, context);
    if (keep) trash.keeps.push(keep);
    if (note) trash.notes.push(note);
  }
  return { ...change, trash };
}

/** The draft, with what it brings back from the trash and what it puts there. It writes nothing. */
export async function withTrash(
  connection: Connection,
  given: Draft,
  scope: TrashScope,
  { readsDocuments = true }: { readsDocuments?: boolean } = {},
): Promise<Draft> {
  const draft = withRestores(given, scope);
  const context = { connection, draft, scope, locations: new Locations(scope), readsDocuments };
  const collections: CollectionChange[] = [];
  for (const change of draft.collections) collections.push(await keeping(change, context));
  return { ...draft, collections, keepsDropped: scope.keepFor !== undefined };
}

/** Says what a rollback cannot bring back. It is called before the first step. */
export function warnOfMissingEntries({ report }: Connection, { collections }: Draft): void {
  for (const message of collections.flatMap(({ trash }) => trash?.warnings ?? [])) report({ type: "warning", message });
}
