export { MongoDatabaseError } from "./connection/errors.js";
export { command, createIndexes, dropIndexes, listIndexes, truncate } from "./helpers/commands.js";
export { changeArray, changeMap, fragment, javascript, regex } from "./helpers/values.js";
export type { MigrationBuilder } from "./migrations/builder.js";
