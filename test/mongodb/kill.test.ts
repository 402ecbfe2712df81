import { setTimeout } from "node:timers/promises";
import type { Collection } from "mongodb";
import { expect, test } from "vitest";
import { freshMongo } from "../support/mongodb.js";
import { type Running, scratchProject } from "../support/project.js";

const DOCUMENTS = 100_000;

const models = (round: number) => ({
  "models.ts": `import { field, index, schema } from "moult";
    export const Item = schema("items", { v${round}: field.integer({ null: false, renamedFrom: "v${round - 1}" }), hits: field.integer() }, { indexes: [index("v${round}")] });`,
});

async function untilPrinted({ output, child }: Running, pattern: RegExp): Promise<void> {
  while (!pattern.test(output.stderr) && child.exitCode === null) await setTimeout(2);
}

/** Updates old documents, and inserts new ones under whichever name the validator takes. It counts what was acknowledged. */
class Writer {
  documents = DOCUMENTS;
  hits = 0;
  round = 0;
  #isStopped = false;
  readonly #done: Promise<void>;

  constructor(items: Collection) {
    this.#done = this.#write(items);
  }

  async #write(items: Collection): Promise<void> {
    while (!this.#isStopped) {
      await items.updateOne({ _id: (this.hits * 7919) % DOCUMENTS }, { $inc: { hits: 1 } });
      this.hits += 1;
      const [_id, round] = [this.documents, this.round];
      await items.insertOne({ _id, [`v${round - 1}`]: _id }).catch(() => items.insertOne({ _id, [`v${round}`]: _id }));
      this.documents += 1;
    }
  }

  stop(): Promise<void> {
    this.#isStopped = true;
    return this.#done;
  }
}

test("a kill at any step of a rename over 100,000 documents, with a writer at work, loses nothing", {
  timeout: 600_000,
}, async () => {
  const { url, db } = await freshMongo();
  const items = db.collection("items");
  const project = await scratchProject(models(0));
  const auto = ["auto", "--schema", "models.ts", "--url", url];
  await project.run(auto);
  await items.insertMany(Array.from({ length: DOCUMENTS }, (_, _id) => ({ _id, v0: _id })));
  project.write(models(1));
  const { steps } = JSON.parse((await project.run(["plan", "--format", "json", ...auto.slice(1)])).stdout);
  const writer = new Writer(items);

  for (let step = 1; step <= steps.length; step += 1) {
    project.write(models(step));
    writer.round = step;
    const running = project.start(auto);
    await untilPrinted(running, new RegExp(`^${step}/${steps.length} `, "m"));
    if (steps[step - 1].stage === "backfill")
      while (!(await items.findOne({ _id: DOCUMENTS / 4, [`v${step}`]: DOCUMENTS / 4 }))) await setTimeout(5);
    running.child.kill("SIGKILL");
    await running.done;
    // Once, the next run waits until the lease has run out by itself.
    if (step > 1) await db.collection("schema_migrations_lock").deleteMany({});
    const next = await project.run(auto);
    expect(next.code, next.stderr).toBe(0);
  }
  await writer.stop();

  const [totals] = await items
    .aggregate([
      {
        $group: {
          _id: null,
          count: { $sum: 1 },
          hits: { $sum: "$hits" },
          right: { $sum: { $toInt: { $eq: [`$v${steps.length}`, "$_id"] } } },
        },
      },
    ])
    .toArray();
  expect(totals).toEqual({ _id: null, count: writer.documents, hits: writer.hits, right: writer.documents });
  expect(
    await items.countDocuments({
      $or: steps.map((_step: unknown, round: number) => ({ [`v${round}`]: { $exists: true } })),
    }),
  ).toBe(0);
  expect((await project.run(["check", ...auto.slice(1)])).code).toBe(0);
});
