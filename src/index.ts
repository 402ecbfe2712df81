export type { Database } from "./database/database.js";
export { DatabaseError } from "./database/errors.js";
export type { TargetOptions } from "./database/target.js";
export { MoultError, RefusedError } from "./errors.js";
export type { Blocker, ProgressEvent } from "./events.js";
export * from "./model/index.js";
export { type Config, defineConfig } from "./project/config.js";
export { loadModels } from "./project/models.js";
