import { withCleanup } from "../../../core/cleanup.js";
import type { Connection } from "../../connection/connection.js";
import { withMigrationLock } from "../../connection/locks/migration-lock.js";
import { withRailsLock } from "./rails-lock.js";
import { VersionsLock } from "./versions-lock.js";

/**
 * Runs `work` as the only writer of the versions table: under the migration lock, and under the locks of the other
 * tools that share that table. `work` reads the history, and passes the lock to `openMigrator`.
 */
export function withHistoryLock<T>(connection: Connection, work: (lock: VersionsLock) => Promise<T>): Promise<T> {
  const lock = new VersionsLock(connection);
  async function lockAndWork(): Promise<T> {
    await lock.take();
    return work(lock);
  }
  return withMigrationLock(connection, () =>
    withRailsLock(connection, () => withCleanup(lockAndWork, () => lock.close())),
  );
}
