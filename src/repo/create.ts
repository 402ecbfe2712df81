// The Repo's registry of back ends.

import { isMongoDatabase, type MongoDatabase } from "../mongodb/connection/database.js";
import { mongoAdapter } from "../mongodb/repo/adapter.js";
import { postgresAdapter, type RepoDatabase } from "../postgres/repo/create.js";
import type { AdapterOptions } from "./adapter.js";
import { invalidValue } from "./errors.js";
import { Repo } from "./repo.js";
import { checkPrefix } from "./shape.js";

export interface RepoOptions extends AdapterOptions {
  /** A tenant's schema, or on MongoDB its database, in place of the default one. */
  prefix?: string;
}

/**
 * Makes a repo. It connects at its first query.
 *
 * @example
 * const repo = createRepo("postgres://localhost/app");
 * const post = await repo.insert(Post, { title: "Hello" });
 * await repo.close();
 */
export function createRepo(db: RepoDatabase | MongoDatabase, options: RepoOptions = {}): Repo {
  const { prefix, poolSize } = options;
  if (poolSize !== undefined && (!Number.isInteger(poolSize) || poolSize < 1)) {
    throw invalidValue("poolSize", `is ${poolSize}`, "Give a whole number above zero.");
  }
  const adapter = isMongoDatabase(db) ? mongoAdapter(db, options) : postgresAdapter(db, options);
  return new Repo(adapter, checkPrefix(prefix));
}
