import { BSON, type Db, type Document, MongoClient } from "mongodb";
import { auto } from "moult";
import { afterAll, beforeAll, inject, onTestFinished } from "vitest";
import { startMongo } from "../../scripts/mongodb.js";
import { uniqueName } from "./database.js";

export interface TestMongo {
  name: string;
  url: string;
  client: MongoClient;
  db: Db;
  /** In the order of their ids, which are left out. */
  documents(collection: string): Promise<Document[]>;
  /** In the order of their ids, as canonical Extended JSON, which tells every BSON type from the others. */
  exactly(collection: string): Promise<Document[]>;
  /** The collection's options, such as its validator. */
  options(collection: string): Promise<Document | undefined>;
  /** By name, without the one on `_id`. */
  indexes(collection: string): Promise<Record<string, Document>>;
  /** Without the history. */
  collections(): Promise<string[]>;
}

/** A server's URL, with a database in it. */
export function mongoUrl(name: string, server = inject("mongoUrl") ?? ""): string {
  return server.replace(/^(mongodb:\/\/[^/?]+)\/?/, `$1/${name}`);
}

/** An empty database that is dropped when the current test ends. The shared server is a replica set of one. */
export async function freshMongo(server?: string): Promise<TestMongo> {
  const name = uniqueName("moult_test");
  const url = mongoUrl(name, server);
  const client = await new MongoClient(url).connect();
  const db = client.db();
  onTestFinished(async () => {
    await db.dropDatabase();
    await client.close();
  });
  return {
    name,
    url,
    client,
    db,
    documents: (collection) =>
      db
        .collection(collection)
        .find({}, { sort: "_id", projection: { _id: 0 } })
        .toArray(),
    async exactly(collection) {
      const found = await db
        .collection(collection)
        .find({}, { sort: "_id", promoteValues: false, bsonRegExp: true })
        .toArray();
      return found.map((document) => BSON.EJSON.serialize(document, { relaxed: false }));
    },
    options: async (collection) =>
      (await db.listCollections({ name: collection }, { nameOnly: false }).next())?.options,
    async indexes(collection) {
      const listed = await db.collection(collection).indexes();
      return Object.fromEntries(
        listed.filter((index) => index.name !== "_id_").map(({ name, v: _version, ...index }) => [name, index]),
      );
    },
    async collections() {
      const names = (await db.listCollections().toArray()).map((collection) => collection.name);
      return names.filter((collection) => !/^(schema_migrations|system\.)/.test(collection)).sort();
    },
  };
}

/** Starts servers for the calling file or group alone, and gives a `freshMongo` on them. */
export function mongoOnOwnServers(options: Parameters<typeof startMongo>[0]): () => Promise<TestMongo> {
  let server: Awaited<ReturnType<typeof startMongo>>;
  beforeAll(async () => {
    server = await startMongo(options);
  });
  afterAll(() => server.stop());
  return () => freshMongo(server.url);
}

/** What a promise rejects with. */
export function failure(promise: Promise<unknown>) {
  return promise.then(
    () => Promise.reject(new Error("It did not fail.")),
    (error) => error,
  );
}

/** Options with which a run stops before the step at this place, as it would after Ctrl-C. */
export function stoppingAt(index: number) {
  const controller = new AbortController();
  const onProgress = (event: { type: string; index?: number }) => {
    if (event.type === "step" && event.index === index) controller.abort();
  };
  return { signal: controller.signal, onProgress };
}

/** Options that collect the warnings of a run. */
export function collectingWarnings() {
  const warnings: string[] = [];
  const onProgress = (event: { type: string; message?: string }) => {
    if (event.type === "warning") warnings.push(event.message ?? "");
  };
  return { warnings, onProgress };
}

/** A database with this model of `items`, and these documents with the ids 0, 1 and so on. */
export async function mongoWithItems(model: unknown, documents: object[], fresh = freshMongo): Promise<TestMongo> {
  const mongo = await fresh();
  await auto(mongo.url, [model as never]);
  await mongo.db.collection("items").insertMany(documents.map((document, _id) => ({ _id, ...document })));
  return mongo;
}
