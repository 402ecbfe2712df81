// Every model file imports "moult", so the library loads a command only when that is called.

import type * as Check from "./auto/check.js";
import type * as Offline from "./auto/offline.js";
import type * as SavedPlan from "./auto/saved-plan.js";
import type * as Database from "./database.js";
import type * as Diagram from "./diagram.js";
import type * as Baseline from "./migrations/baseline.js";
import type * as GenMigration from "./migrations/gen-migration.js";
import type * as Rollback from "./migrations/rollback.js";
import type * as Status from "./migrations/status.js";
import type * as Up from "./migrations/up.js";
import type * as UpOne from "./migrations/up-one.js";
import type * as Pull from "./pull.js";
import type * as Trash from "./trash.js";

export const baseline: typeof Baseline.baseline = async (...given) =>
  (await import("./migrations/baseline.js")).baseline(...given);
export const check: typeof Check.check = async (...given) => (await import("./auto/check.js")).check(...given);
export const checkOffline: typeof Check.checkOffline = async (...given) =>
  (await import("./auto/check.js")).checkOffline(...given);
export const createDatabase: typeof Database.createDatabase = async (...given) =>
  (await import("./database.js")).createDatabase(...given);
export const dropDatabase: typeof Database.dropDatabase = async (...given) =>
  (await import("./database.js")).dropDatabase(...given);
export const resetDatabase: typeof Database.resetDatabase = async (...given) =>
  (await import("./database.js")).resetDatabase(...given);
export const diagram: typeof Diagram.diagram = async (...given) => (await import("./diagram.js")).diagram(...given);
export const generateMigration: typeof GenMigration.generateMigration = async (...given) =>
  (await import("./migrations/gen-migration.js")).generateMigration(...given);
export const planOffline: typeof Offline.planOffline = async (...given) =>
  (await import("./auto/offline.js")).planOffline(...given);
export const pull: typeof Pull.pull = async (...given) => (await import("./pull.js")).pull(...given);
export const rollback: typeof Rollback.rollback = async (...given) =>
  (await import("./migrations/rollback.js")).rollback(...given);
export const applyPlan: typeof SavedPlan.applyPlan = async (...given) =>
  (await import("./auto/saved-plan.js")).applyPlan(...given);
export const savePlan: typeof SavedPlan.savePlan = async (...given) =>
  (await import("./auto/saved-plan.js")).savePlan(...given);
export const status: typeof Status.status = async (...given) =>
  (await import("./migrations/status.js")).status(...given);
export const migrate: typeof Up.migrate = async (...given) => (await import("./migrations/up.js")).migrate(...given);
export const up: typeof UpOne.up = async (...given) => (await import("./migrations/up-one.js")).up(...given);
export const down: typeof UpOne.down = async (...given) => (await import("./migrations/up-one.js")).down(...given);
export const listTrash: typeof Trash.listTrash = async (...given) => (await import("./trash.js")).listTrash(...given);
export const emptyTrash: typeof Trash.emptyTrash = async (...given) =>
  (await import("./trash.js")).emptyTrash(...given);
