import type { Collection, Db } from "mongodb";
import { MoultError } from "../../../core/errors.js";
import type { AdapterOptions } from "../../../repo/adapter.js";
import type { QueryLogger } from "../../../repo/logging.js";
import type { Table } from "../../../repo/shape.js";
import type { OpenClient, Topology } from "../../connection/client.js";
import type { MongoDatabase } from "../../connection/database.js";

/** A repo's client. It connects when it is first needed, and again after a failure to. */
export class Pool {
  readonly log: QueryLogger | undefined;
  readonly #given: MongoDatabase;
  readonly #poolSize: number | undefined;
  readonly #waitingToClose: (() => void)[] = [];
  readonly #collections = new Map<string, Collection>();
  #opening: Promise<OpenClient> | undefined;
  #topology: Topology | undefined;
  #users = 0;
  #isClosed = false;

  constructor(given: MongoDatabase, { log, poolSize }: AdapterOptions) {
    this.#given = given;
    this.#poolSize = poolSize;
    this.log = log;
  }

  open(): Promise<OpenClient> {
    if (this.#isClosed)
      return Promise.reject(
        new MoultError("repo_closed", "This repo is closed.", { hint: "Make another with createRepo." }),
      );
    this.#opening ??= this.#connect();
    return this.#opening;
  }

  /** A tenant's database, or else the client's own. */
  async database(prefix: string | undefined): Promise<Db> {
    const { client, db } = await this.open();
    if (prefix === undefined) return db;
    const { readConcern, readPreference, writeConcern } = db;
    return (await import("../../connection/client.js")).databaseNamed(client, prefix, {
      readConcern,
      readPreference,
      writeConcern,
    });
  }

  /** They are kept, since the driver works out all the options of each anew. */
  async collection({ source, prefix }: Pick<Table, "source" | "prefix">): Promise<Collection> {
    const key = `${prefix ?? ""}.${source}`;
    const known = this.#collections.get(key);
    if (known) return known;
    const { FIXED_BSON } = await import("../../connection/client.js");
    const collection = (await this.database(prefix)).collection(source, FIXED_BSON);
    this.#collections.set(key, collection);
    return collection;
  }

  async topology(): Promise<Topology> {
    this.#topology ??= await (await import("../../connection/client.js")).topologyOf((await this.open()).db);
    return this.#topology;
  }

  /** Makes `close` wait until the function that this gives is called. */
  keepOpen(): () => void {
    this.#users += 1;
    return () => {
      this.#users -= 1;
      if (this.#users === 0) for (const resume of this.#waitingToClose.splice(0)) resume();
    };
  }

  async keepingOpen<T>(work: () => Promise<T>): Promise<T> {
    const release = this.keepOpen();
    try {
      return await work();
    } finally {
      release();
    }
  }

  async close(): Promise<void> {
    while (this.#users > 0) await new Promise<void>((resume) => this.#waitingToClose.push(resume));
    this.#isClosed = true;
    this.#collections.clear();
    const open = await this.#opening?.catch(() => undefined);
    await open?.close();
  }

  async #connect(): Promise<OpenClient> {
    const { connect, openClient } = await import("../../connection/client.js");
    const open = openClient(this.#given, this.#poolSize === undefined ? {} : { maxPoolSize: this.#poolSize });
    try {
      await connect(open);
      return open;
    } catch (error) {
      this.#opening = undefined;
      await open.close();
      throw error;
    }
  }
}
