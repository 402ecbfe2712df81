import pg from "pg";
import { expect, test } from "vitest";
import { auto, field, rollback, schema, sql } from "../../../src/index.js";
import { freshDatabase } from "../../support/database.js";
import { rowsOf } from "../trash/support.js";
import { autoWithPause, ONLINE } from "./support.js";

const items = (price: object) => [
  schema("items", { price: price as never }, { rowSecurity: true, forceRowSecurity: true }),
];

test("an owner from whom row security hides every row converts them all, and those of a role that may only insert", async () => {
  const db = await freshDatabase();
  const [owner, writer] = [await db.createRole(), await db.createRole()];
  await db.query(`GRANT ALL ON SCHEMA public TO ${owner.name}; GRANT CREATE ON DATABASE ${db.name} TO ${owner.name}`);
  await auto(owner.url, items(field.decimal()));
  await db.query(`INSERT INTO items (price) VALUES (1.50); GRANT INSERT (price) ON items TO ${writer.name};
    CREATE POLICY adding ON items FOR INSERT WITH CHECK (true)`);
  async function write(price: string) {
    const client = new pg.Client(writer.url);
    await client.connect();
    await client.query("INSERT INTO items (price) VALUES ($1)", [price]).finally(() => client.end());
  }
  async function connect() {
    const client = await db.connect();
    await client.query(`SET ROLE ${owner.name}`);
    return client;
  }
  const models = items(field.integer({ using: sql`price * 100`, reverse: sql`round(price / 100.0, 2)` }));
  await autoWithPause({ ...db, connect }, models, {}, [(each) => each.startsWith("LOCK TABLE"), () => write("2.250")]);
  await write("300");
  expect(await rowsOf(db, "SELECT price FROM items ORDER BY id")).toEqual(["(150)", "(225)", "(300)"]);
  await rollback(owner.url, ONLINE);
  expect(await rowsOf(db, "SELECT price FROM items ORDER BY id")).toEqual(["(1.50)", "(2.250)", "(3.00)"]);
});
