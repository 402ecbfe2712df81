import {
  type BSONSerializeOptions,
  type Db,
  type DbOptions,
  MongoClient,
  type MongoClientOptions,
  ObjectId,
} from "mongodb";
import { MoultError, messageOf } from "../../core/errors.js";
import { isDb, type MongoDatabase } from "./database.js";
import { CODES, hasCode } from "./errors.js";
import { urlLabel } from "./url.js";

/** With the driver's own 30 seconds, a mistyped host would look like a hang. */
const SERVER_SELECTION_MS = 10_000;
const BSON_VERSION = Symbol.for("@@mdb.bson.version");

/** A caller's client may read values in other forms, and results must not depend on that. */
export const FIXED_BSON: BSONSerializeOptions = {
  promoteValues: true,
  promoteLongs: true,
  promoteBuffers: false,
  useBigInt64: false,
  bsonRegExp: true,
  raw: false,
  fieldsAsRaw: {},
  ignoreUndefined: true,
};

export interface OpenClient {
  client: MongoClient;
  /** The database that the URL, the client or the `Db` names. */
  db: Db;
  /** With no password. */
  label: string;
  /** Closes the client, unless it is the caller's. */
  close(): Promise<void>;
}

function fromUrl(given: string, options: MongoClientOptions): OpenClient {
  const url = given.trim();
  const defaults = /[?&]serverSelectionTimeoutMS=/i.test(url) ? {} : { serverSelectionTimeoutMS: SERVER_SELECTION_MS };
  try {
    const client = new MongoClient(url, { ...defaults, ...options });
    return { client, db: client.db(), label: urlLabel(url), close: () => client.close() };
  } catch (error) {
    // The driver's message may quote the URL, so its error is not kept as the cause.
    const problem = messageOf(error).replaceAll(url, "...");
    throw new MoultError("invalid_url", `The MongoDB URL is not valid: ${problem}`, {
      hint: "Write it like mongodb://user:password@host/database, and percent-encode any : / ? # @ in the password.",
    });
  }
}

/** Each major version of the driver refuses the ObjectIds and other values of the others. */
function requireSameBson(client: MongoClient | undefined): asserts client is MongoClient {
  const theirs = client?.options?.pkFactory?.createPk() as object | undefined;
  const version = typeof theirs === "object" ? Reflect.get(theirs, BSON_VERSION) : undefined;
  if (client && (version === undefined || version === Reflect.get(new ObjectId(), BSON_VERSION))) return;
  throw new MoultError(
    "invalid_option",
    "This client is of another major version of the mongodb package than moult's.",
    {
      hint: "Pass its URL in its place, or use version 7 of the package.",
    },
  );
}

/** It does not connect yet. `options` count only for a URL. */
export function openClient(given: MongoDatabase, options: MongoClientOptions = {}): OpenClient {
  if (typeof given === "string") return fromUrl(given, options);
  const db = isDb(given) ? (given as Db) : (given as MongoClient).db();
  const { client } = db;
  requireSameBson(client);
  const { srvHost, hosts } = client.options;
  return { client, db, label: `mongodb://${srvHost ?? hosts.join(",")}/${db.databaseName}`, close: async () => {} };
}

export async function connect({ client, label }: OpenClient): Promise<void> {
  try {
    await client.connect();
  } catch (cause) {
    const hint = hasCode(cause, CODES.authenticationFailed)
      ? "Check the user, the password and authSource in the URL."
      : "Check that the server is up, and the host, the port and the options in the URL.";
    throw new MoultError("connection_failed", `Cannot connect to ${label}: ${messageOf(cause)}`, { hint, cause });
  }
}

/** A tenant's database on the same servers. */
export function databaseNamed(client: MongoClient, name: string, options?: DbOptions): Db {
  if (!/[/\\. "$\0]/.test(name)) return client.db(name, options);
  throw new MoultError("invalid_option", `${JSON.stringify(name)} cannot be the name of a MongoDB database.`, {
    hint: 'Give a name with no space, and none of / \\ . " $',
  });
}

export type Topology = "single" | "replica set" | "sharded";

export async function topologyOf(db: Db): Promise<Topology> {
  const { msg, setName } = await db.command({ hello: 1 }, { ...FIXED_BSON, readPreference: "primaryPreferred" });
  if (msg === "isdbgrid") return "sharded";
  return setName === undefined ? "single" : "replica set";
}
