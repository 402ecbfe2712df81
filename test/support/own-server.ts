import { afterAll, beforeAll } from "vitest";
import { startPostgres } from "../../scripts/postgres.js";
import { freshDatabase, type TestDatabase } from "./database.js";

/** Starts a server for the calling file alone, and gives a `freshDatabase` on it. */
export function databasesOnOwnServer(settings: Record<string, string> = {}): () => Promise<TestDatabase> {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  beforeAll(async () => {
    server = await startPostgres({ settings: { fsync: "off", ...settings } });
  });
  afterAll(() => server.stop());
  return () => freshDatabase(server.url);
}
