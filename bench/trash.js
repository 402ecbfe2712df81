// Drops a column and a table with the trash on, and brings them back. Exits with 1 if a target is missed.
// npm run bench:trash -- [--rows 1000000]
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { judge, MIGRATE, median, query, timeNode, withBench, writeFiles } from "./support/harness.js";
import { show, underWriter } from "./support/writer.js";

const { values } = parseArgs({ options: { rows: { type: "string", default: "1000000" } } });
const rows = Number(values.rows);
const SMALL = 1000;
const RUNS = 5;

const models = (fields) => `import { enumType, field, index, schema } from "moult";
  export const Other = schema("other", {});
  ${
    fields === undefined
      ? ""
      : `export const Kind = enumType("kind", ["a"]);
  export const Event = schema("events", { kind: field.enum(Kind), amount: field.integer(), ${fields} }, { indexes: [index("amount")] });`
  }`;
const WITH_SECRET = "secret: field.text()";
const DIGEST = `SELECT md5(string_agg(secret, '' ORDER BY id)) AS digest FROM events WHERE id <= ${rows}`;

const writes = [
  (writer) => writer.query("INSERT INTO events (amount) VALUES (1)"),
  (writer) => writer.query("UPDATE events SET amount = amount + 1 WHERE id = $1", [Math.ceil(Math.random() * rows)]),
];

async function filledProject(createProject, count) {
  const project = await createProject({});
  const migrate = (fields) => {
    writeFiles(project.folder, { "models.ts": models(fields) });
    return timeNode(project, [MIGRATE, "auto", "--schema", "models.ts", "--allow", "data-loss"]);
  };
  await migrate(WITH_SECRET);
  await query(
    project.url,
    `INSERT INTO events (kind, amount, secret) SELECT 'a', n, md5(n::text) FROM generate_series(1, ${count}) n`,
  );
  for (const sql of ["VACUUM ANALYZE", "CHECKPOINT"]) await query(project.url, sql);
  const [{ digest }] = await query(project.url, DIGEST);
  async function requireValues() {
    if ((await query(project.url, DIGEST))[0].digest !== digest) throw new Error("The values did not come back.");
  }
  return { url: project.url, migrate, requireValues, rollback: () => timeNode(project, [MIGRATE, "rollback"]) };
}

async function timeTable(projects) {
  const times = projects.map(() => []);
  for (let run = 0; run < RUNS; run += 1) {
    for (const [at, { migrate, rollback }] of projects.entries())
      times[at].push((await migrate()).seconds + (await rollback()).seconds);
  }
  for (const { requireValues } of projects) await requireValues();
  return times.map(median);
}

await withBench(async (createProject) => {
  const [small, large] = [await filledProject(createProject, SMALL), await filledProject(createProject, rows)];
  const [few, many] = await timeTable([small, large]);
  console.log(`Drop and restore a table: ${few.toFixed(2)} s for ${SMALL} rows, ${many.toFixed(2)} s for ${rows}.`);
  judge("large / small", many / few, { atMost: 1.25 });

  const baseline = await underWriter(large.url, writes, () => sleep(10_000));
  show("no migration", baseline);
  for (const [label, work] of [
    ["drop a column", () => large.migrate("")],
    ["bring it back", large.rollback],
  ]) {
    const result = await underWriter(large.url, writes, work);
    show(label, result);
    judge("ms above no migration", result.longest - baseline.longest, { atMost: 400 });
  }
  await large.requireValues();
});
