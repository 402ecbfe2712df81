// What a repo can do only on MongoDB.

import type { Document, IndexDescription, IndexDescriptionInfo } from "mongodb";
import { MoultError } from "../../core/errors.js";
import { kindOf } from "../../model/declaration.js";
import type { Index } from "../../model/indexes.js";
import type { Model } from "../../model/model.js";
import type { ReadPreferenceOption, WriteConcernOption } from "../../repo/adapter.js";
import { Reader } from "../../repo/reader.js";
import type { Repo } from "../../repo/repo.js";
import { tableFor } from "../../repo/shape.js";
import { requireComplete } from "../../repo/values/checks.js";
import { compileIndex } from "../compile/one-index.js";
import { collectionScope, modelScope } from "../compile/scope.js";
import { toDatabaseError } from "../connection/errors.js";
import { sendCommand } from "../connection/send-command.js";
import { historyBasesIn, isReserved } from "../history/names.js";
import { MongoAdapter } from "../repo/adapter.js";
import { Calls, driverOptions } from "../repo/connection/calls.js";
import type { CallOptions, Executor } from "../repo/connection/executor.js";
import { toBson } from "../schema/extended-json.js";
import { indexOptions } from "../schema/indexes.js";

function executorOf(repo: Repo, { readPreference, writeConcern }: CallOptions = {}): Executor {
  const adapter = repo instanceof Reader ? Reader.adapterOf(repo) : undefined;
  if (adapter instanceof MongoAdapter) return adapter.executor.withOptions({ readPreference, writeConcern });
  throw new MoultError("invalid_option", "This needs a repo on MongoDB.", {
    hint: 'Make one with createRepo("mongodb://...").',
  });
}

const nameOf = (collection: Model | string): string =>
  typeof collection === "string" ? collection : tableFor(collection).source;

/** Runs `work` so that the repo's `close` waits for it. */
async function using<T>(repo: Repo, options: CallOptions, work: (executor: Executor) => Promise<T>): Promise<T> {
  const executor = executorOf(repo, options);
  try {
    return await executor.pool.keepingOpen(() => work(executor));
  } catch (error) {
    throw toDatabaseError(error);
  }
}

function onCollection<T>(
  repo: Repo,
  collection: Model | string,
  options: CallOptions,
  work: (calls: Calls) => Promise<T>,
): Promise<T> {
  return using(repo, options, (executor) =>
    work(new Calls(executor, { source: nameOf(collection), prefix: repo.prefix })),
  );
}

/** A transaction counts any other command as a write. */
const READS = ["find", "aggregate", "count", "distinct", "getMore"];

/**
 * Runs any command in the repo's database, and in its transaction. It gives the server's reply.
 *
 * @example
 * const { values } = await command(repo, { distinct: "posts", key: "title" });
 */
export async function command(repo: Repo, document: Document, options: ReadPreferenceOption = {}): Promise<Document> {
  requireComplete(document, "command");
  const writes = !READS.includes(Object.keys(document)[0] ?? "");
  return using(repo, options, async (executor) => {
    const db = await executor.pool.database(repo.prefix);
    return executor.run((given) => sendCommand(db, document, driverOptions(given, false)), { writes });
  });
}

/**
 * Deletes every document of the repo's database, but for MongoDB's own and moult's history. Validators and indexes
 * stay. It gives the names of the collections.
 *
 * @example
 * beforeEach(() => truncate(repo));
 */
export function truncate(repo: Repo, options: WriteConcernOption = {}): Promise<string[]> {
  return using(repo, options, async (executor) => {
    const db = await executor.pool.database(repo.prefix);
    const listed = await db
      .listCollections({ type: { $ne: "view" } }, { nameOnly: true, readPreference: "primary" })
      .toArray();
    const all = listed.map(({ name }) => name).sort();
    const bases = historyBasesIn(all);
    const names = all.filter((name) => !bases.some((base) => isReserved(name, base)));
    for (const source of names) await new Calls(executor, { source, prefix: repo.prefix }).deleteMany({});
    return names;
  });
}

/**
 * The indexes of a collection, as the server lists them.
 *
 * @example
 * const names = (await listIndexes(repo, Post)).map((index) => index.name);
 */
export async function listIndexes(
  repo: Repo,
  collection: Model | string,
  options: ReadPreferenceOption = {},
): Promise<IndexDescriptionInfo[]> {
  return onCollection(repo, collection, options, (calls) =>
    calls.call({
      method: "getIndexes",
      inputs: [],
      writes: false,
      send: (target, given) => target.indexes(given),
    }),
  );
}

function descriptionsOf(collection: Model | string, index: Index | IndexDescription): IndexDescription[] {
  if (kindOf(index) !== "index") return [index as IndexDescription];
  const scope = typeof collection === "string" ? collectionScope(collection) : modelScope(collection);
  return compileIndex(index as Index, scope).map(
    (each) => ({ key: new Map(each.keys), ...toBson(indexOptions(each)) }) as IndexDescription,
  );
}

/**
 * Creates indexes outside any migration, and gives their names. `auto` leaves them alone.
 *
 * @example
 * await createIndexes(repo, Post, [index("title"), { key: { body: "text" } }]);
 */
export async function createIndexes(
  repo: Repo,
  collection: Model | string,
  indexes: readonly (Index | IndexDescription)[],
  options: WriteConcernOption = {},
): Promise<string[]> {
  const descriptions = indexes.flatMap((index) => descriptionsOf(collection, index));
  return onCollection(repo, collection, options, (calls) =>
    calls.call({
      method: "createIndexes",
      inputs: [descriptions],
      writes: true,
      send: (target, given) => target.createIndexes(descriptions, given),
    }),
  );
}

/**
 * Drops indexes by their names.
 *
 * @example
 * await dropIndexes(repo, Post, ["posts_title_index"]);
 */
export async function dropIndexes(
  repo: Repo,
  collection: Model | string,
  names: string | readonly string[],
  options: WriteConcernOption = {},
): Promise<void> {
  await onCollection(repo, collection, options, async (calls) => {
    for (const name of [names].flat()) {
      await calls.call({
        method: "dropIndex",
        inputs: [name],
        writes: true,
        send: (target, given) => target.dropIndex(name, given),
      });
    }
  });
}
