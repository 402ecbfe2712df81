import type { Plan } from "./commands/backends.js";
import { describer } from "./postgres/describe/describer.js";
import { type RenderOptions, renderPlanAs } from "./render/plan/render.js";

export { type AutoOptions, type AutoResult, auto } from "./commands/auto/auto.js";
export type { CheckOptions, CheckResult } from "./commands/auto/check.js";
export { PlanRefusedError } from "./commands/auto/gate.js";
export type { OfflineOptions } from "./commands/auto/offline.js";
export { plan } from "./commands/auto/plan.js";
export type { SavedPlan } from "./commands/auto/saved-plan.js";
export type { Change, Database, Drift, Migration, Plan } from "./commands/backends.js";
export { type InitResult, init } from "./commands/init.js";
export type { BaselineOptions, BaselineResult } from "./commands/migrations/baseline.js";
export type { GenerateOptions, GenerateResult } from "./commands/migrations/gen-migration.js";
export type { RollbackOptions, RollbackResult } from "./commands/migrations/rollback.js";
export { RollbackRefusedError } from "./commands/migrations/rollback-error.js";
export type { StatusResult } from "./commands/migrations/status.js";
export type { MigrateOptions, MigrateResult, MigrationOptions } from "./commands/migrations/up.js";
export type { UpOptions } from "./commands/migrations/up-one.js";
export * from "./commands/on-demand.js";
export type { PulledFile, PullOptions, PullResult } from "./commands/pull.js";
export { forEachTenant, type Tenant, type TenantOptions, type TenantOutcome } from "./commands/tenants.js";
export type { StatusEntry } from "./core/backend/history.js";
export type { MigrationOutcome } from "./core/backend/migrations.js";
export { MoultError, RefusedError } from "./core/errors.js";
export type { Blocker, ProgressEvent } from "./core/events.js";
export type { ConnectionOptions as TargetOptions, DatabaseOptions, PlanOptions } from "./core/options.js";
export type { DataProblem } from "./core/plan/plan.js";
export type { Hazard, HazardKind, Lock, Step } from "./core/plan/step.js";
export * from "./model/index.js";
export { StepError } from "./postgres/apply/errors.js";
export { DatabaseError } from "./postgres/connection/errors.js";
export type { MigrationBuilder } from "./postgres/migrations/builder/builder.js";
export { MigrationError } from "./postgres/migrations/errors.js";
export { type Config, defineConfig } from "./project/config.js";
export { loadModels } from "./project/models.js";
export type { PlanJson } from "./render/plan/json.js";
export type { PlanFormat, RenderOptions } from "./render/plan/render.js";

/**
 * A plan as `migrate plan` prints it.
 *
 * @example
 * console.log(renderPlan(await plan(url, [Post]), { format: "sql" }));
 */
export function renderPlan(plan: Plan, options: RenderOptions = {}): string {
  // It is synchronous, so it cannot ask the registry, which loads a describer on demand.
  return renderPlanAs(plan, describer, options);
}
