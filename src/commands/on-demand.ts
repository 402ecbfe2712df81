// Every model file imports "moult", so the library loads a command only when that is called.
import type * as Baseline from "./baseline.js";
import type * as Check from "./check.js";
import type * as Database from "./database.js";
import type * as Diagram from "./diagram.js";
import type * as GenMigration from "./gen-migration.js";
import type * as Offline from "./offline.js";
import type * as Pull from "./pull.js";
import type * as Rollback from "./rollback.js";
import type * as SavedPlan from "./saved-plan.js";
import type * as Status from "./status.js";
import type * as Up from "./up.js";
import type * as UpOne from "./up-one.js";

export const baseline: typeof Baseline.baseline = async (...given) =>
  (await import("./baseline.js")).baseline(...given);
export const check: typeof Check.check = async (...given) => (await import("./check.js")).check(...given);
export const checkOffline: typeof Check.checkOffline = async (...given) =>
  (await import("./check.js")).checkOffline(...given);
export const createDatabase: typeof Database.createDatabase = async (...given) =>
  (await import("./database.js")).createDatabase(...given);
export const dropDatabase: typeof Database.dropDatabase = async (...given) =>
  (await import("./database.js")).dropDatabase(...given);
export const resetDatabase: typeof Database.resetDatabase = async (...given) =>
  (await import("./database.js")).resetDatabase(...given);
export const diagram: typeof Diagram.diagram = async (...given) => (await import("./diagram.js")).diagram(...given);
export const generateMigration: typeof GenMigration.generateMigration = async (...given) =>
  (await import("./gen-migration.js")).generateMigration(...given);
export const planOffline: typeof Offline.planOffline = async (...given) =>
  (await import("./offline.js")).planOffline(...given);
export const pull: typeof Pull.pull = async (...given) => (await import("./pull.js")).pull(...given);
export const rollback: typeof Rollback.rollback = async (...given) =>
  (await import("./rollback.js")).rollback(...given);
export const applyPlan: typeof SavedPlan.applyPlan = async (...given) =>
  (await import("./saved-plan.js")).applyPlan(...given);
export const savePlan: typeof SavedPlan.savePlan = async (...given) =>
  (await import("./saved-plan.js")).savePlan(...given);
export const status: typeof Status.status = async (...given) => (await import("./status.js")).status(...given);
export const migrate: typeof Up.migrate = async (...given) => (await import("./up.js")).migrate(...given);
export const up: typeof UpOne.up = async (...given) => (await import("./up-one.js")).up(...given);
export const down: typeof UpOne.down = async (...given) => (await import("./up-one.js")).down(...given);
