import { auto, field, listTrash, rollback, schema, sql } from "moult";
import { expect, test } from "vitest";
import { freshDatabase } from "../support/database.js";
import { startPgBouncer } from "./pgbouncer.js";

const before = [schema("items", { secret: field.text(), price: field.decimal() }), schema("logs", {})];
const after = [schema("items", { price: field.integer({ using: sql`price * 100` }) })];

test.each(["session", "transaction"])("values go to the trash and come back behind %s mode", async (mode) => {
  const db = await freshDatabase();
  const url = await startPgBouncer(db.url, { pool_mode: mode });
  const options = { online: "always", ...(mode === "transaction" && { directUrl: db.url }) } as const;
  await auto(db.url, before);
  await db.query("INSERT INTO items (secret, price) VALUES ('x', 1.50); INSERT INTO logs VALUES (7)");

  await auto(url, after, { ...options, allow: ["all"], prune: true });
  const { entries } = await listTrash(url);
  expect(entries.map(({ name }) => name).sort()).toEqual(["items.price", "items.secret", "logs"]);
  await rollback(url, { ...options, allow: ["all"] });
  expect(await db.query("SELECT secret, price, logs.id FROM items, logs")).toEqual([
    { secret: "x", price: "1.50", id: "7" },
  ]);
});
