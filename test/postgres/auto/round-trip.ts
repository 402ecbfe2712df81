import { expect } from "vitest";
import { generateMigration, type Models, migrate, rollback } from "../../../src/index.js";
import { freshDatabase, type TestDatabase } from "../../support/database.js";
import { scratchFolder } from "../../support/project.js";
import { definitionsOf, expectSettled, sqlOf, sync, undo, wipe } from "./support.js";

export interface RoundTrip {
  before: Models;
  /** Run once `before` is there. */
  rows: string;
  after: Models;
  /** A query and its value, after the change. */
  there: [query: string, value: unknown];
  /** The same after the rollback. */
  back: [query: string, value: unknown];
  allow?: string[];
}

/** Takes a database from `before` to `after` and back. Each end must equal a fresh creation, and have its values. */
async function travel(
  trip: RoundTrip,
  db: TestDatabase,
  ways: Record<"start" | "up" | "down", () => Promise<unknown>>,
) {
  await sync(db, trip.after);
  const wanted = await definitionsOf(db);
  await wipe(db);
  await ways.start();
  await db.query(trip.rows);
  const original = await definitionsOf(db);

  await ways.up();
  expect(await definitionsOf(db)).toEqual(wanted);
  expect(await db.value(trip.there[0])).toEqual(trip.there[1]);
  await expectSettled(db, trip.after);

  await ways.down();
  expect(await definitionsOf(db)).toEqual(original);
  expect(await db.value(trip.back[0])).toEqual(trip.back[1]);
  await expectSettled(db, trip.before);
}

/** Makes the change with `auto`, and rolls it back. Gives the statements of the way there. */
export async function byAuto(trip: RoundTrip): Promise<string[]> {
  const db = await freshDatabase();
  const { before, after, allow } = trip;
  const statements: string[] = [];
  await travel(trip, db, {
    start: () => sync(db, before),
    up: async () => statements.push(...sqlOf((await sync(db, after, { allow })).plan)),
    down: () => undo(db, { allow }),
  });
  return statements;
}

/** Makes the change with a generated migration, and rolls it back. */
export async function byMigration(trip: RoundTrip): Promise<void> {
  const db = await freshDatabase();
  const stateDir = scratchFolder({}).dir;
  async function generateAndRun(name: string, models: Models): Promise<void> {
    await generateMigration(name, { stateDir, models });
    await migrate(db.url, { stateDir });
  }
  await travel(trip, db, {
    start: () => generateAndRun("before", trip.before),
    up: () => generateAndRun("after", trip.after),
    down: () => rollback(db.url, { stateDir }),
  });
}

export const ROUTES = [
  ["auto", byAuto],
  ["a generated migration", byMigration],
] as const;
