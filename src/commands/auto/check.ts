import type { MigrationClash } from "../../core/backend/offline.js";
import type { PlanOptions } from "../../core/options.js";
import { pendingMigrations } from "../../migrations/pending.js";
import type { Database, Plan } from "../backends.js";
import { type ModelSource, withModels } from "./models.js";
import { backendOf, type OfflineOptions, planOffline } from "./offline.js";
import { planFor } from "./plan.js";

export interface CheckOptions extends PlanOptions {
  /** Default `migrations-state`. */
  stateDir?: string;
}

export interface CheckResult {
  /** No change is pending, no migration is, and nothing has drifted. */
  ok: boolean;
  plan: Plan;
  pendingMigrations: { version: string; name: string; file: string }[];
  /** Only offline, and left out if there are none: the generated migrations that would undo another. */
  clashes?: MigrationClash[];
}

/**
 * Whether a database is in step with the models and the migration files. It leaves nothing behind.
 *
 * @example
 * const { ok, plan } = await check(process.env.DATABASE_URL, models, { prune: true });
 */
export async function check(db: Database, models: ModelSource, options: CheckOptions = {}): Promise<CheckResult> {
  return withModels(db, models, options, async (connection, sync) => {
    const plan = await planFor(connection, sync);
    const pending = await pendingMigrations(connection.history, options);
    const ok = plan.steps.length === 0 && plan.drift.length === 0 && pending.length === 0;
    return { ok, plan, pendingMigrations: pending };
  });
}

/**
 * Whether the snapshot files are in step with the models, and no generated migration would undo another.
 *
 * @example
 * const { ok } = await checkOffline(models, { stateDir: "migrations-state" });
 */
export async function checkOffline(models: ModelSource, options: OfflineOptions = {}): Promise<CheckResult> {
  const plan = await planOffline(models, options);
  const planner = await (await backendOf(options)).offlinePlanner();
  const clashes = await planner.findClashes(options);
  const ok = plan.steps.length === 0 && clashes.length === 0;
  return { ok, plan, pendingMigrations: [], ...(clashes.length > 0 && { clashes }) };
}
