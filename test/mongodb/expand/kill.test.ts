import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { freshMongo } from "../../support/mongodb.js";
import { scratchProject } from "../../support/project.js";

const DOCUMENTS = 2500;

/** Each round replaces a required field with another. */
const models = (round: number) => ({
  "models.ts": `import { field, schema } from "moult";
    export const Item = schema("items", { v${round}: field.integer({ null: false, default: ${round} }) });`,
});

test("a kill at any step of an expand and of its contract loses nothing", { timeout: 600_000 }, async () => {
  const { url, db } = await freshMongo();
  const items = db.collection("items");
  const project = await scratchProject(models(0));
  const target = ["--schema", "models.ts", "--url", url];
  await project.run(["auto", ...target]);
  await items.insertMany(Array.from({ length: DOCUMENTS }, () => ({ v0: 0 })));

  /** Gives whether the run has such a step. */
  async function killAndFinish(step: number, flags: string[]): Promise<boolean> {
    const args = ["auto", ...flags, ...target];
    const { child, output, done } = project.start(args);
    const hasBegun = () => new RegExp(`^${step}/\\d+ `, "m").test(output.stderr);
    while (!hasBegun() && child.exitCode === null) await setTimeout(2);
    child.kill("SIGKILL");
    await done;
    await db.collection("schema_migrations_lock").deleteMany({});
    const next = await project.run(args);
    expect(next.code, next.stderr).toBe(0);
    return hasBegun();
  }

  let round = 0;
  for (let hasSteps = true; hasSteps; ) {
    round += 1;
    project.write(models(round));
    const wasExpanding = await killAndFinish(round, ["--expand"]);
    await items.insertMany([{ [`v${round - 1}`]: round - 1 }, { [`v${round}`]: round }]);
    const wasContracting = await killAndFinish(round, ["--allow", "data-loss"]);
    const contracted = { [`v${round}`]: round, [`v${round - 1}`]: { $exists: false } };
    expect(await items.countDocuments(contracted)).toBe(DOCUMENTS + 2 * round);
    hasSteps = wasExpanding || wasContracting;
  }
  expect(round).toBeGreaterThan(1);
});
