import { auto, field, schema, sql } from "moult";
import { expect, test } from "vitest";
import { freshDatabase } from "../support/database.js";
import { startPgBouncer } from "./pgbouncer.js";

test.each(["session", "transaction"])("a backfill that asks for the replicas' lag runs in %s mode", async (mode) => {
  const database = await freshDatabase();
  const url = await startPgBouncer(database.url, { pool_mode: mode });
  const options = { online: "always", directUrl: mode === "session" ? undefined : database.url } as const;
  await auto(url, [schema("items", { n: field.integer() })], options);
  await database.query("INSERT INTO items (n) SELECT generate_series(1, 20000)");
  await auto(url, [schema("items", { n: field.integer(), twice: field.integer({ backfill: sql`n * 2` }) })], options);
  expect(await database.query("SELECT FROM items WHERE twice IS DISTINCT FROM n * 2")).toEqual([]);
});
