import { invalidValue } from "../../repo/errors.js";
import { Repo } from "../../repo/repo.js";
import { checkPrefix } from "../../repo/shape.js";
import { PostgresAdapter } from "./adapter.js";
import { withFixedSettings } from "./connection/driver.js";
import { Executor } from "./connection/executor.js";
import { type QueryLogger, withLogging } from "./connection/logging.js";
import { openSource, type RepoDatabase } from "./connection/open.js";

export interface RepoOptions {
  /** A tenant's schema, in place of the default one. */
  prefix?: string;
  /** Called after every statement. */
  log?: QueryLogger;
  /** The most connections that a URL opens: 10 unless given. */
  poolSize?: number;
}

/**
 * Makes a repo. It connects at its first query.
 *
 * @example
 * const repo = createRepo("postgres://localhost/app");
 * const post = await repo.insert(Post, { title: "Hello" });
 * await repo.close();
 */
export function createRepo(db: RepoDatabase, options: RepoOptions = {}): Repo {
  const { prefix, log, poolSize = 10 } = options;
  if (!Number.isInteger(poolSize) || poolSize < 1)
    throw invalidValue("poolSize", `is ${poolSize}`, "Give a whole number above zero.");
  const driver = withFixedSettings(openSource(db, poolSize));
  const executor = new Executor(log ? withLogging(driver, log) : driver);
  return new Repo(new PostgresAdapter(executor), checkPrefix(prefix));
}
