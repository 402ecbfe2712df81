// Turns a referenced integer key into a bigint while a writer inserts into and updates both tables.
// npm run bench:type-change -- [--rows 1000000]
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { judge, MIGRATE, query, timeNode, withBench, writeFiles } from "./support/harness.js";
import { show, underWriter } from "./support/writer.js";

const { values } = parseArgs({ options: { rows: { type: "string", default: "1000000" } } });
const rows = Number(values.rows);
const TIMEOUT = 3_600_000;

const models = (type) => `import { belongsTo, field, schema } from "moult";
  export const Account = schema("accounts", { id: field.${type}({ primaryKey: true, identity: true }), visits: field.integer() });
  export const Order = schema("orders", { account: belongsTo(() => Account, { null: false }), amount: field.integer() });`;

const anyId = () => Math.ceil(Math.random() * rows);

/** Each write adds 1 to one of the sums that `TOTAL` adds up, so a lost write shows. */
const writes = [
  (writer) => writer.query("INSERT INTO accounts (visits) VALUES (1)"),
  (writer) => writer.query("INSERT INTO orders (account_id, amount) VALUES ($1, 1)", [anyId()]),
  (writer) => writer.query("UPDATE accounts SET visits = visits + 1 WHERE id = $1", [anyId()]),
  (writer) => writer.query("UPDATE orders SET amount = amount + 1 WHERE id = $1", [anyId()]),
];

const TOTAL = `SELECT (SELECT sum(visits) FROM accounts) + (SELECT sum(amount) FROM orders) AS total,
  (SELECT count(*) FROM orders WHERE id <= ${rows} AND account_id = id) AS intact,
  (SELECT concat_ws(' ', pg_typeof(accounts.id), pg_typeof(account_id)) FROM accounts, orders LIMIT 1) AS types`;

async function requireAllWrites(url, count) {
  const [{ total, intact, types }] = await query(url, TOTAL);
  if (types !== "bigint bigint") throw new Error(`The keys are ${types}.`);
  if (Number(total) !== count) throw new Error(`The tables have ${total} of ${count} writes.`);
  if (Number(intact) !== rows) throw new Error(`Only ${intact} of ${rows} orders refer to their account.`);
}

await withBench(async (createProject) => {
  const project = await createProject({});
  const migrate = (type) => {
    writeFiles(project.folder, { "models.ts": models(type) });
    return timeNode(project, [MIGRATE, "auto", "--schema", "models.ts"], TIMEOUT);
  };
  await migrate("integer");
  for (const sql of [
    `INSERT INTO accounts (visits) SELECT 0 FROM generate_series(1, ${rows})`,
    `INSERT INTO orders (account_id, amount) SELECT n, 0 FROM generate_series(1, ${rows}) n`,
    "VACUUM ANALYZE",
    "CHECKPOINT",
  ]) {
    await query(project.url, sql);
  }
  const baseline = await underWriter(project.url, writes, () => sleep(20_000));
  show("no migration", baseline);
  let run;
  const result = await underWriter(project.url, writes, async () => {
    run = await migrate("bigint");
  });
  show(`${rows} rows in each table`, result);
  console.log(`  moult's peak memory: ${run.megabytes.toFixed(0)} MB`);
  await requireAllWrites(project.url, baseline.writes + result.writes);
  judge("ms above no migration", result.longest - baseline.longest, { atMost: 400 });
});
