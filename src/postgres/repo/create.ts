import type { AdapterOptions, RepoAdapter } from "../../repo/adapter.js";
import { PostgresAdapter } from "./adapter.js";
import { withFixedSettings } from "./connection/driver.js";
import { Executor } from "./connection/executor.js";
import { withLogging } from "./connection/logging.js";
import { openSource, type RepoDatabase } from "./connection/open.js";

export type { RepoDatabase };

export function postgresAdapter(db: RepoDatabase, { log, poolSize = 10 }: AdapterOptions): RepoAdapter {
  const driver = withFixedSettings(openSource(db, poolSize));
  return new PostgresAdapter(new Executor(log ? withLogging(driver, log) : driver));
}
