// Changes a large table under a steady writer, and measures the longest that the writer has to wait.
// npm run bench:online -- [--rows 2000000] [--reader 10] [--online auto|always|never]
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import pg from "pg";
import { judge, MIGRATE, query, timeNode, withBench, writeFiles } from "./support/harness.js";
import { show, underWriter } from "./support/writer.js";

const { values } = parseArgs({
  options: {
    rows: { type: "string", default: "2000000" },
    reader: { type: "string", default: "10" },
    online: { type: "string", default: "auto" },
  },
});
const rows = Number(values.rows);
const readerSeconds = Number(values.reader);
const OWNERS = 1000;

const CHANGES = {
  index: "SELECT FROM pg_index WHERE indexrelid = to_regclass('events_label_index') AND indisvalid",
  "NOT NULL": "SELECT FROM pg_attribute WHERE attrelid = 'events'::regclass AND attname = 'amount' AND attnotnull",
  "foreign key": "SELECT FROM pg_constraint WHERE conrelid = 'events'::regclass AND contype = 'f' AND convalidated",
  column: "SELECT FROM pg_attribute WHERE attrelid = 'events'::regclass AND attname = 'note'",
};

function models(made) {
  return `import { belongsTo, field, index, schema } from "moult";
    export const Owner = schema("owners", {});
    export const Event = schema("events", {
      label: field.string(),
      amount: field.integer({ null: ${!made.has("NOT NULL")} }),
      ${made.has("foreign key") ? "owner: belongsTo(() => Owner, { index: false })" : "owner_id: field.bigint()"},
      ${made.has("column") ? "note: field.text()," : ""}
    }, { indexes: [${made.has("index") ? 'index("label")' : ""}] });`;
}

const writes = [
  (writer) => writer.query("INSERT INTO events (label, amount, owner_id) VALUES ('new', 1, 1)"),
  (writer) => writer.query("UPDATE events SET amount = amount + 1 WHERE id = $1", [Math.ceil(Math.random() * rows)]),
];

/** Gives a way to wait for the end of a transaction that has read the table and stays open. */
async function startReader(url) {
  const reader = new pg.Client(url);
  await reader.connect();
  await reader.query("BEGIN; SELECT FROM events LIMIT 1");
  return { ended: reader.query(`SELECT pg_sleep(${readerSeconds}); COMMIT`).finally(() => reader.end()) };
}

await withBench(async (createProject) => {
  const project = await createProject({});
  const made = new Set();
  async function migrate(...flags) {
    writeFiles(project.folder, { "models.ts": models(made) });
    await timeNode(project, [MIGRATE, "auto", "--schema", "models.ts", "--online", values.online, ...flags]);
  }
  async function measure(change) {
    made.add(change);
    const flags = values.online === "never" ? ["--allow", "rewrite"] : [];
    const result = await underWriter(project.url, writes, () => migrate(...flags));
    if ((await query(project.url, CHANGES[change])).length !== 1) throw new Error(`The ${change} was not added.`);
    return result;
  }

  await migrate();
  await query(
    project.url,
    `INSERT INTO owners SELECT FROM generate_series(1, ${OWNERS});
    INSERT INTO events (label, amount, owner_id) SELECT md5(n::text), n, n % ${OWNERS} + 1 FROM generate_series(1, ${rows}) n`,
  );
  for (const sql of ["VACUUM ANALYZE", "CHECKPOINT"]) await query(project.url, sql);
  console.log(`${rows} rows.\n`);

  const baseline = await underWriter(project.url, writes, () => sleep(readerSeconds * 1000));
  show("no migration", baseline);
  for (const change of ["index", "NOT NULL", "foreign key"]) {
    const result = await measure(change);
    show(change, result);
    judge("ms above no migration", result.longest - baseline.longest, { atMost: 100 });
  }
  const reader = await startReader(project.url);
  const [queued] = await Promise.all([measure("column"), reader.ended]);
  show(`column, behind a ${readerSeconds} s reader`, queued);
  judge("ms", queued.longest, { atMost: 400 });
});
