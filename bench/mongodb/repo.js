// The Repo beside the bare driver, on the same documents and under the same validator.
import { Decimal128, Double, ObjectId } from "mongodb";
import { auto, field, schema } from "moult";
import { createRepo } from "moult/repo";
import { judge, liveMegabytes, median } from "../support/harness.js";

const ROWS = 100_000;
const SINGLE_CALLS = 2000;
const LARGE = 1_000_000;
const ROUNDS = 9;
const TARGET = 1.3;
/** Keeping the documents would take hundreds of megabytes. */
const GROWTH_TARGET_MB = 5;

const fields = {
  temp_lo: field.integer(),
  temp_hi: field.integer(),
  prcp: field.float(),
  price: field.decimal(),
  sunny: field.boolean(),
};
const Weather = schema("weather", { city: field.string(), ...fields });

const rowOf = (n) => ({
  city: `City ${n}`,
  temp_lo: n % 30,
  temp_hi: n % 40,
  prcp: n / 7,
  price: `${n}.25`,
  sunny: n % 2 === 0,
});
/** What a program on the bare driver has to do to store the same types. */
const documentOf = (row) => ({ ...row, prcp: new Double(row.prcp), price: Decimal128.fromString(row.price) });

/** The two take turns, and swap places each round, so that a noisy machine slows both alike. The first round warms up. */
async function compare(title, sides, prepare) {
  const times = new Map(sides.map((side) => [side, []]));
  for (let round = 0; round <= ROUNDS; round += 1) {
    for (const side of round % 2 ? sides.toReversed() : sides) {
      await prepare?.();
      globalThis.gc();
      const start = performance.now();
      await side();
      if (round > 0) times.get(side).push(performance.now() - start);
    }
  }
  const [bare, ours] = sides.map((side) => median(times.get(side)));
  console.log(`\n${title}: driver ${bare.toFixed(0)} ms, repo ${ours.toFixed(0)} ms`);
  judge("repo / driver", ours / bare, { atMost: TARGET });
}

const oneByOne = (items, call) => async () => {
  for (const item of items) if (!(await call(item))) throw new Error("A call gave nothing.");
};

function expectCount(actual, expected) {
  if (actual !== expected) throw new Error(`Expected ${expected} documents, and got ${actual}.`);
}

async function withRepo({ createProject }, work) {
  const { url, db, emptyDatabase } = await createProject({});
  await auto(url, [Weather]);
  const repo = createRepo(url);
  await work({ url, repo, weather: db.collection("weather") }).finally(() => repo.close());
  await emptyDatabase();
}

export function measureRepo(options) {
  return withRepo(options, async ({ url, repo, weather }) => {
    const rows = Array.from({ length: ROWS }, (_, n) => rowOf(n));
    const few = rows.slice(0, SINGLE_CALLS);
    const empty = async () => {
      await weather.drop();
      await auto(url, [Weather], { allow: ["drift"] });
    };
    await compare(
      `Insert ${SINGLE_CALLS} one by one`,
      [oneByOne(few, (row) => weather.insertOne(documentOf(row))), oneByOne(few, (row) => repo.insert(Weather, row))],
      empty,
    );
    await compare(
      `Insert ${ROWS} at once`,
      [() => weather.insertMany(rows.map(documentOf)), () => repo.insertAll(Weather, rows)],
      empty,
    );
    await compare(`Read ${ROWS} at once`, [
      async () => expectCount((await weather.find().toArray()).length, ROWS),
      async () => expectCount((await repo.all(Weather)).length, ROWS),
    ]);
    const ids = (await repo.all(repo.from(Weather).limit(SINGLE_CALLS))).map(({ id }) => id);
    await compare(`Read ${SINGLE_CALLS} by id`, [
      oneByOne(ids, (id) => weather.findOne({ _id: new ObjectId(id) })),
      oneByOne(ids, (id) => repo.get(Weather, id)),
    ]);
  });
}

/** `work` calls its argument with the number of documents so far. */
async function judgeGrowth(title, work) {
  const samples = [];
  const start = performance.now();
  await work((count) => count % ROWS === 0 && samples.push(liveMegabytes()));
  expectCount(samples.length * ROWS, LARGE);
  console.log(`\n${title} ${LARGE} documents: ${((performance.now() - start) / 1000).toFixed(1)} s`);
  judge("growth of live memory, MB", Math.max(...samples) - samples[0], { atMost: GROWTH_TARGET_MB });
}

export function measureMemory(options) {
  return withRepo(options, async ({ url, repo }) => {
    for (let start = 0; start < LARGE; start += ROWS)
      await repo.insertAll(
        Weather,
        Array.from({ length: ROWS }, (_, n) => rowOf(start + n)),
      );
    await judgeGrowth("Stream", async (sample) => {
      let count = 0;
      for await (const _row of repo.stream(Weather)) sample(++count);
    });
    const Renamed = schema("weather", { town: field.string({ renamedFrom: "city" }), ...fields });
    await judgeGrowth("Rename a field in", (sample) =>
      auto(url, [Renamed], { onProgress: (event) => event.type === "progress" && sample(event.done) }),
    );
  });
}
