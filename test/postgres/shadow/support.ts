import { auto, type ProgressEvent } from "../../../src/index.js";
import type { TestDatabase } from "../../support/database.js";
import { definitionsOf, pulledModels, sync, wipe } from "../auto/support.js";

export const ONLINE = { prune: true, onlineThreshold: 1 };

/** Leaves the database with the first schema and its rows, and gives the models and the definitions of the second. */
export async function prepare(db: TestDatabase, [before, after]: string[], rows: string) {
  await wipe(db);
  await db.query(after as string);
  const wanted = { models: await pulledModels(db), definitions: await definitionsOf(db) };
  await wipe(db);
  await db.query(before as string);
  await sync(db, await pulledModels(db));
  await db.query(rows);
  return wanted;
}

/** Runs `auto`, and waits for `work` just before the first step that `isPoint` chooses. */
export async function autoWithPause(
  db: TestDatabase,
  models: Parameters<typeof auto>[1],
  options: object,
  [isPoint, work]: [(sql: string) => boolean, () => Promise<unknown>],
) {
  const client = await db.connect();
  const query = client.query.bind(client) as (...given: unknown[]) => unknown;
  let pending: Promise<unknown> | undefined;
  let hasPaused = false;
  client.query = ((...given: unknown[]) => (pending ? pending.then(() => query(...given)) : query(...given))) as never;
  function onProgress(event: ProgressEvent) {
    if (event.type !== "step" || hasPaused || !isPoint(event.step.sql)) return;
    hasPaused = true;
    pending = work().finally(() => {
      pending = undefined;
    });
  }
  return auto(client as never, models, { ...ONLINE, ...options, onProgress });
}
