// Measures moult/repo against bare pg, on a PostgreSQL of its own. Exits with 1 if a target is missed.
import { auto, field, schema, timestamps } from "moult";
import { createRepo } from "moult/repo";
import pg from "pg";
import { startPostgres } from "../scripts/postgres.js";
import { liveMegabytes, median } from "./support/harness.js";

const ROWS = 100_000;
const STREAMED = 1_000_000;
const ROUNDS = 15;
const READ_TARGET = 1.3;
/** Keeping the streamed rows would take hundreds of megabytes. */
const GROWTH_TARGET_MB = 5;

const plainFields = {
  city: field.string(),
  temp_lo: field.integer(),
  temp_hi: field.integer(),
  prcp: field.float(),
  price: field.decimal(),
  sunny: field.boolean(),
};
const Plain = schema("plain", plainFields);
const Dated = schema("dated", { ...plainFields, ...timestamps() });

function expectCount(actual, expected) {
  if (actual !== expected) throw new Error(`Expected ${expected} rows, and got ${actual}.`);
}

async function milliseconds(work) {
  globalThis.gc();
  const start = performance.now();
  expectCount(await work(), ROWS);
  return performance.now() - start;
}

async function measureInsert(repo, model) {
  const rows = Array.from({ length: ROWS }, (_, n) => {
    return { city: `City ${n}`, temp_lo: n % 30, temp_hi: n % 40, prcp: n / 7, price: `${n}.25`, sunny: n % 2 === 0 };
  });
  const time = await milliseconds(() => repo.insertAll(model, rows));
  expectCount(await repo.count(model), ROWS);
  const values = ROWS * Object.keys(plainFields).length;
  console.log(`insertAll into ${model.table}: ${ROWS} rows, ${values} values, ${time.toFixed(0)} ms`);
}

/** The two take turns, and swap places each round, so that a noisy machine slows both alike. */
async function measureRead(repo, pool, model) {
  await pool.query(`vacuum analyze ${model.table}`);
  const sides = [
    { times: [], read: async () => (await pool.query(`select * from ${model.table}`)).rows.length },
    { times: [], read: async () => (await repo.all(model)).length },
  ];
  for (const { read } of sides) await read();
  for (let round = 0; round < ROUNDS; round += 1) {
    for (const side of round % 2 ? sides.toReversed() : sides) side.times.push(await milliseconds(side.read));
  }
  const [bare, ours] = sides.map(({ times }) => median(times));
  const ratio = ours / bare;
  console.log(`read ${model.table}: pg ${bare.toFixed(0)} ms, repo ${ours.toFixed(0)} ms, ratio ${ratio.toFixed(2)}`);
  return ratio <= READ_TARGET;
}

async function measureStream(repo, pool) {
  const columns = Object.keys(plainFields).join(", ");
  await pool.query(
    `insert into dated (${columns}) select ${columns} from dated, generate_series(2, ${STREAMED / ROWS})`,
  );
  const samples = [];
  let count = 0;
  const start = performance.now();
  for await (const _row of repo.stream(Dated)) {
    count += 1;
    if (count % ROWS === 0) samples.push(liveMegabytes());
  }
  expectCount(count, STREAMED);
  const seconds = (performance.now() - start) / 1000;
  const growth = Math.max(...samples) - samples[0];
  console.log(`stream: ${count} rows, ${seconds.toFixed(1)} s, live memory grew by ${growth.toFixed(1)} MB`);
  console.log(`  MB after each ${ROWS} rows: ${samples.map((size) => size.toFixed(1)).join(" ")}`);
  return growth <= GROWTH_TARGET_MB;
}

const server = await startPostgres();
const pool = new pg.Pool({ connectionString: server.url });
const repo = createRepo(server.url);
try {
  await auto(server.url, [Plain, Dated]);
  console.log(
    `Node ${process.version}, PostgreSQL ${(await pool.query("show server_version")).rows[0].server_version}`,
  );
  for (const model of [Plain, Dated]) await measureInsert(repo, model);
  const met = [
    await measureRead(repo, pool, Plain),
    await measureRead(repo, pool, Dated),
    await measureStream(repo, pool),
  ];
  const verdict = met.every(Boolean) ? "met" : "MISSED";
  console.log(`Targets ${verdict}: reads within ${READ_TARGET} times pg, a stream within ${GROWTH_TARGET_MB} MB.`);
  if (!met.every(Boolean)) process.exitCode = 1;
} finally {
  await Promise.all([repo.close(), pool.end()]);
  await server.stop();
}
