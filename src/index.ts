import type { Plan } from "./commands/backends.js";
import { describer } from "./postgres/describe/describer.js";
import { type RenderOptions, renderPlanAs } from "./render/plan/render.js";

export { type AutoOptions, type AutoResult, auto } from "./commands/auto.js";
export type { Change, Database, Drift, Migration, Plan } from "./commands/backends.js";
export type { BaselineOptions, BaselineResult } from "./commands/baseline.js";
export type { CheckOptions, CheckResult } from "./commands/check.js";
export { PlanRefusedError } from "./commands/gate.js";
export type { GenerateOptions, GenerateResult } from "./commands/gen-migration.js";
export { type InitResult, init } from "./commands/init.js";
export type { OfflineOptions } from "./commands/offline.js";
export * from "./commands/on-demand.js";
export { plan } from "./commands/plan.js";
export type { PulledFile, PullOptions, PullResult } from "./commands/pull.js";
export type { RollbackOptions, RollbackResult } from "./commands/rollback.js";
export { RollbackRefusedError } from "./commands/rollback-error.js";
export type { SavedPlan } from "./commands/saved-plan.js";
export type { StatusResult } from "./commands/status.js";
export { forEachTenant, type Tenant, type TenantOptions, type TenantOutcome } from "./commands/tenants.js";
export type { MigrateOptions, MigrateResult, MigrationOptions } from "./commands/up.js";
export type { UpOptions } from "./commands/up-one.js";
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
