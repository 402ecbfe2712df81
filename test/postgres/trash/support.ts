import { expect } from "vitest";
import {
  generateMigration,
  listTrash,
  type Models,
  migrate,
  type ProgressEvent,
  type RollbackOptions,
  rollback,
} from "../../../src/index.js";
import { type TestDatabase, uniqueName } from "../../support/database.js";
import { scratchFolder } from "../../support/project.js";
import { columnsOf, connectionTo, sync, undo, valuesOf } from "../auto/support.js";

export const allValuesOf = async (db: TestDatabase) =>
  valuesOf(
    db,
    (await columnsOf(db)).sort((a, b) => a.name.localeCompare(b.name)),
  );

export const trashOf = async (db: TestDatabase): Promise<string[]> =>
  (await listTrash(await connectionTo(db))).entries
    .map(({ name, byRollback }) => (byRollback ? `${name} (rollback)` : name))
    .sort();

export const rowsOf = (db: TestDatabase, query: string): Promise<string[]> =>
  db.value(`SELECT ARRAY(SELECT found::text FROM (${query}) AS found)`);

/** A way to change a database, and to take the last change back. */
export interface Route {
  up(models: Models): Promise<unknown>;
  down(options?: RollbackOptions): Promise<unknown>;
  /** Makes the change that was taken back again. */
  redo(models: Models): Promise<unknown>;
}

function byAuto(db: TestDatabase, online: "auto" | "always"): Route {
  const up = (models: Models) => sync(db, models, { allow: ["all"], online });
  return { up, redo: up, down: (options) => undo(db, { allow: ["all"], online, ...options }) };
}

function byMigration(db: TestDatabase, options: { online?: "always"; sql?: boolean }): Route {
  const stateDir = scratchFolder({}).dir;
  const run = async () => migrate(await connectionTo(db), { stateDir });
  return {
    up: (models) => generateMigration(uniqueName("change"), { stateDir, models, ...options }).then(run),
    redo: run,
    down: async (given) => rollback(await connectionTo(db), { stateDir, ...given }),
  };
}

export const ROUTES: [string, (db: TestDatabase) => Route][] = [
  ["auto", (db) => byAuto(db, "auto")],
  ["auto, online", (db) => byAuto(db, "always")],
  ["a generated migration", (db) => byMigration(db, {})],
  ["a generated SQL migration, online", (db) => byMigration(db, { online: "always", sql: true })],
];

/** Cuts the connection as a step starts, as a crash of either side would. */
export async function cutAt(
  db: TestDatabase,
  at: number,
  run: (client: never, options: object) => Promise<unknown>,
): Promise<void> {
  const client = await db.connect();
  const onProgress = (event: ProgressEvent) =>
    event.type === "step" && event.index === at && client.connection.stream.destroy();
  await expect(run(client as never, { onProgress })).rejects.toThrow();
  await client.end();
}

/** A cut anywhere else in a transaction leaves what a cut at its start does. */
export const startsOfTransactions = (steps: { transaction: number | null }[]): number[] =>
  [...steps.keys()].filter(
    (at) => at > 0 && (steps[at]?.transaction === null || steps[at]?.transaction !== steps[at - 1]?.transaction),
  );
