import { withCleanup } from "../../database/cleanup.js";
import { withMigrationLock } from "../../database/lock.js";
import type { Target } from "../../database/target.js";
import { withRailsLock } from "./rails-lock.js";
import { VersionsLock } from "./versions-lock.js";

/**
 * Runs `work` as the only writer of the versions table: under the migration lock, and under the locks of the other
 * tools that share that table. `work` reads the history, and passes the lock to `openMigrator`.
 */
export function withHistoryLock<T>(target: Target, work: (lock: VersionsLock) => Promise<T>): Promise<T> {
  const lock = new VersionsLock(target);
  async function lockAndWork(): Promise<T> {
    await lock.take();
    return work(lock);
  }
  return withMigrationLock(target, () => withRailsLock(target, () => withCleanup(lockAndWork, () => lock.close())));
}
