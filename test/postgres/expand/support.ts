import { generateMigration, type Models, migrate, type RollbackOptions, rollback } from "../../../src/index.js";
import { type TestDatabase, uniqueName } from "../../support/database.js";
import { scratchFolder } from "../../support/project.js";
import { connectionTo, definitionsOf, sync, undo, wipe } from "../auto/support.js";

/** A way to change a database, and to take the last change back. */
export interface Route {
  to(models: Models, options?: { expand?: boolean; allow?: string[] }): Promise<unknown>;
  back(options?: RollbackOptions): Promise<unknown>;
}

function byAuto(db: TestDatabase, online: "auto" | "always"): Route {
  return {
    to: (models, options) => sync(db, models, { online, ...options }),
    back: (options) => undo(db, { online, ...options }),
  };
}

function byMigration(db: TestDatabase, fixed: { online?: "always"; sql?: boolean }): Route {
  const stateDir = scratchFolder({}).dir;
  return {
    async to(models, { expand } = {}) {
      await generateMigration(uniqueName("change"), { stateDir, models, expand, ...fixed });
      return migrate(await connectionTo(db), { stateDir });
    },
    back: async (options) => rollback(await connectionTo(db), { stateDir, ...options }),
  };
}

export const ROUTES: [string, (db: TestDatabase) => Route][] = [
  ["auto", (db) => byAuto(db, "auto")],
  ["auto, online", (db) => byAuto(db, "always")],
  ["a generated migration", (db) => byMigration(db, {})],
  ["a generated SQL migration, online", (db) => byMigration(db, { online: "always", sql: true })],
];

/** What these models make in an empty database, which is empty again afterwards. */
export async function definitionsFor(db: TestDatabase, models: Models): Promise<string[]> {
  await wipe(db);
  await sync(db, models, { allow: ["all"] });
  const definitions = await definitionsOf(db);
  await wipe(db);
  return definitions;
}
