import {
  type ClientSession,
  type Collection,
  type CommandOperationOptions,
  type Document,
  type FindOptions,
  ReadPreference,
} from "mongodb";
import { MoultError } from "../../../core/errors.js";
import { report } from "../../../repo/logging.js";
import type { Table } from "../../../repo/shape.js";
import { toDatabaseError } from "../../connection/errors.js";
import { collectionCall } from "../../plan/steps/mongosh.js";
import { toJson } from "../../schema/extended-json.js";
import { unlessBlank } from "../../schema/json.js";
import type { CallOptions, Executor } from "./executor.js";

type DriverOptions = Pick<CommandOperationOptions, "session" | "readPreference" | "writeConcern">;

/** A read takes no write concern, and a write no read preference. */
export function driverOptions(
  { session, readPreference, writeConcern }: CallOptions & { session?: ClientSession },
  writes: boolean,
): DriverOptions {
  if (session) return { session };
  if (writes) return writeConcern ? { writeConcern } : {};
  if (typeof readPreference !== "object") return readPreference ? { readPreference } : {};
  const { mode, tags, maxStalenessSeconds } = readPreference;
  return { readPreference: new ReadPreference(mode, tags, { maxStalenessSeconds }) };
}

interface Call<T> {
  method: string;
  /** For the log. */
  inputs: readonly unknown[];
  writes: boolean;
  send(collection: Collection, options: DriverOptions): Promise<T>;
}

export type Finding = Pick<FindOptions, "projection" | "sort" | "skip" | "limit" | "collation">;
export type Matching = Pick<FindOptions, "collation">;

function requireAcknowledged(writeConcern: { w?: unknown } | undefined): void {
  if (writeConcern?.w !== 0) return;
  throw new MoultError(
    "invalid_option",
    "With the write concern w: 0 the server does not answer, and the Repo needs its answer.",
    { hint: "Use w: 1 or more." },
  );
}

function countIn(result: unknown): number {
  if (typeof result === "number") return result;
  return Array.isArray(result) ? result.length : Number(result !== null);
}

/** The calls that the Repo makes on one collection. Each is logged, and runs in the caller's transaction if there is one. */
export class Calls {
  readonly #executor: Executor;
  readonly #table: Pick<Table, "source" | "prefix">;

  constructor(executor: Executor, table: Pick<Table, "source" | "prefix">) {
    this.#executor = executor;
    this.#table = table;
  }

  find(filter: Document, finding: Finding = {}): Promise<Document[]> {
    return this.call({
      method: "find",
      inputs: findInputs(filter, finding),
      writes: false,
      send: (collection, options) => collection.find(filter, { ...finding, ...options }).toArray(),
    });
  }

  /** It closes the cursor however the loop ends. */
  async *findBatches(filter: Document, finding: Finding, batchSize: number): AsyncGenerator<Document[]> {
    const open = async (collection: Collection, options: DriverOptions) =>
      collection.find(filter, { ...finding, batchSize, ...options });
    const cursor = await this.call({ method: "find", inputs: findInputs(filter, finding), writes: false, send: open });
    const next = async (): Promise<Document[]> => ((await cursor.hasNext()) ? cursor.readBufferedDocuments() : []);
    try {
      for (;;) {
        const documents = await this.#executor.run(next, { writes: false });
        if (documents.length === 0) return;
        yield documents;
      }
    } catch (error) {
      throw toDatabaseError(error);
    } finally {
      await cursor.close();
    }
  }

  aggregate(pipeline: Document[]): Promise<Document[]> {
    return this.call({
      method: "aggregate",
      inputs: [pipeline],
      writes: false,
      send: (collection, options) => collection.aggregate(pipeline, options).toArray(),
    });
  }

  insertOne(document: Document): Promise<unknown> {
    return this.call({
      method: "insertOne",
      inputs: [document],
      writes: true,
      send: (collection, options) => collection.insertOne(document, options),
    });
  }

  insertMany(documents: Document[]): Promise<number> {
    const send = async (collection: Collection, options: DriverOptions) =>
      (await collection.insertMany(documents, options)).insertedCount;
    return this.call({ method: "insertMany", inputs: [documents], writes: true, send });
  }

  findOneAndUpdate(filter: Document, pipeline: Document[], matching: Matching = {}): Promise<Document | null> {
    const send = (collection: Collection, options: DriverOptions) =>
      collection.findOneAndUpdate(filter, pipeline, { ...matching, ...options, returnDocument: "after" });
    return this.call({ method: "findOneAndUpdate", inputs: [filter, pipeline], writes: true, send });
  }

  findOneAndDelete(filter: Document): Promise<Document | null> {
    return this.call({
      method: "findOneAndDelete",
      inputs: [filter],
      writes: true,
      send: (collection, options) => collection.findOneAndDelete(filter, options),
    });
  }

  updateMany(filter: Document, pipeline: Document[]): Promise<number> {
    const send = async (collection: Collection, options: DriverOptions) =>
      (await collection.updateMany(filter, pipeline, options)).matchedCount;
    return this.call({ method: "updateMany", inputs: [filter, pipeline], writes: true, send });
  }

  deleteMany(filter: Document): Promise<number> {
    const send = async (collection: Collection, options: DriverOptions) =>
      (await collection.deleteMany(filter, options)).deletedCount;
    return this.call({ method: "deleteMany", inputs: [filter], writes: true, send });
  }

  async call<T>(call: Call<T>): Promise<T> {
    const { writes, send } = call;
    const { pool } = this.#executor;
    const started = performance.now();
    try {
      const collection = await pool.collection(this.#table);
      if (writes) requireAcknowledged(this.#executor.options.writeConcern ?? collection.writeConcern);
      const result = await this.#executor.run((options) => send(collection, driverOptions(options, writes)), call);
      this.#log(call, started, { count: countIn(result) });
      return result;
    } catch (cause) {
      const error = toDatabaseError(cause);
      this.#log(call, started, { error });
      throw error;
    }
  }

  #log({ method, inputs }: Call<unknown>, started: number, outcome: { count?: number; error?: unknown }): void {
    const { log } = this.#executor.pool;
    if (!log) return;
    const durationMs = performance.now() - started;
    const sql = collectionCall(this.#table.source, method, ...inputs.map(toJson));
    report(log, { sql, parameters: [], durationMs, ...outcome });
  }
}

function findInputs(filter: Document, { projection = {}, ...options }: Finding): unknown[] {
  return unlessBlank(options) || unlessBlank(projection) ? [filter, projection, options] : [filter];
}
