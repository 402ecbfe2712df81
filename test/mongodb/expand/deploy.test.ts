import {
  applyPlan,
  auto,
  check,
  checkOffline,
  generateMigration,
  listTrash,
  migrate,
  plan,
  planOffline,
  rollback,
  savePlan,
  status,
} from "moult";
import { describe, expect, test } from "vitest";
import { failure, freshMongo } from "../../support/mongodb.js";
import { scratchFolder, scratchProject } from "../../support/project.js";
import {
  CONTRACT,
  EXPAND,
  expandedShop,
  expectContracted,
  formFor,
  formOf,
  heldIn,
  Log,
  NEW,
  NewUser,
  OLD,
  OldUser,
  oldShop,
  Team,
  writeWithBoth,
} from "./shop.js";

describe("between the expand and the contract", () => {
  test("old and new code both work, and the contract fills what old code left out", async () => {
    const shop = await expandedShop();
    const { url, repo } = shop;
    await repo.insert(Log, { text: "old" });
    await repo.insert(Team, { name: "new" });
    expect([(await repo.all(OldUser)).length, (await repo.all(NewUser)).length]).toEqual([5, 5]);
    expect((await shop.documents("users"))[0]).toMatchObject({ role: "member", pets: [{ legs: 3, kind: "cat" }] });
    await expect(shop.oldCode("first")).rejects.toThrow();

    expect(await failure(auto(url, NEW, { prune: true }))).toMatchObject({ name: "PlanRefusedError" });
    await auto(url, NEW, CONTRACT);
    await expectContracted(shop, await formFor(NEW));
    const { entries } = await listTrash(url);
    const dropped = entries.filter(({ kind }) => kind !== "values").map(({ name }) => name);
    expect(dropped.sort()).toEqual(["logs", "users.login", "users.plan"]);
  });

  test("the plan and status say what is held, and nothing is a hazard", async () => {
    const { url } = await oldShop();
    const { hazards, notes } = (await auto(url, NEW, EXPAND)).plan;
    const { expanded = [] } = await status(url);
    expect(expanded.map(({ name, description }) => `${name} ${description}`)).toEqual([
      "logs is not dropped yet",
      "users.role is not required yet, and is missing from what old code inserts",
      "users.theme is not filled in yet in what old code inserts",
      "users.bio is not required yet",
      "users.bio still takes the values that the old model allows",
      "users.pets.kind is not required yet, and is missing from what old code inserts",
      "users.pets.legs is not dropped yet, and is missing from what new code inserts",
      "users.login is not dropped yet, and is missing from what new code inserts",
      "users.plan is not dropped yet, and is missing from what new code inserts",
      "users.users_email_key does not refuse duplicates yet",
      "users.users_login_key is not dropped yet, and still refuses duplicates",
      "users.users_login_key_lookup serves queries for now",
    ]);
    expect(notes.filter((note) => note.startsWith("Held for the contract"))).toHaveLength(expanded.length);
    expect(hazards).toEqual([]);
  });

  test("a run tells the expanded state from the contracted one, however often it is repeated", async () => {
    const { url } = await oldShop();
    const statuses: string[] = [];
    for (const options of [EXPAND, EXPAND, EXPAND, CONTRACT, CONTRACT, EXPAND, EXPAND, CONTRACT]) {
      statuses.push((await auto(url, NEW, { ...options, forwardOnly: true })).status);
    }
    expect(statuses.map((each) => each === "applied")).toEqual([true, false, false, true, false, false, false, false]);
    expect(new Set(statuses)).toEqual(new Set(["applied", "unchanged"]));
    await rollback(url, CONTRACT);
    expect([(await check(url, NEW, EXPAND)).ok, (await check(url, NEW, CONTRACT)).ok]).toEqual([true, false]);
    expect((await auto(url, OLD, { ...EXPAND, forwardOnly: true })).status).toBe("outdated");
  });

  test("a rollback keeps every document, and gives new code's the old defaults", async () => {
    const shop = await expandedShop();
    await rollback(shop.url, CONTRACT);
    const ofOld = { plan: "free", pets: [{ legs: 3 }] };
    const ofNew = { plan: "free", bio: "hi", pets: [{ legs: 4 }] };
    expect(await shop.documents("users")).toMatchObject([ofOld, ofOld, ofOld, ofNew, ofNew]);
    expect([await shop.collections(), await heldIn(shop.url)]).toEqual([["logs", "users"], undefined]);
    await shop.oldCode("later");

    await auto(shop.url, NEW, EXPAND);
    expect((await shop.documents("users"))[3]).toMatchObject({ role: "admin", theme: null });
  });

  test("a rollback of the contract returns to the expanded form", async () => {
    const shop = await expandedShop();
    const stateOf = async () => [await formOf(shop), await shop.documents("users"), await heldIn(shop.url)];
    const expanded = await stateOf();
    await auto(shop.url, NEW, CONTRACT);
    await rollback(shop.url, CONTRACT);
    expect(await stateOf()).toEqual(expanded);
    await auto(shop.url, NEW, CONTRACT);
    await expectContracted(shop, await formFor(NEW));
  });

  test("what old code wrote against the new rules refuses the contract", async () => {
    const shop = await expandedShop();
    await shop.repo.insert(OldUser, { email: "first", login: "twin", bio: "far too long" });
    const { problems } = await plan(shop.url, NEW, CONTRACT);
    expect(problems.map(({ object }) => object.split(".").at(-1))).toEqual(["bio", "users_email_key"]);
  });
});

test("saved plans expand and contract", async () => {
  const shop = await oldShop();
  const saved = async (options: object) => JSON.parse(JSON.stringify(await savePlan(shop.url, NEW, options)));
  await applyPlan(shop.url, await saved(EXPAND));
  await writeWithBoth(shop);
  expect((await auto(shop.url, NEW, EXPAND)).status).toBe("unchanged");
  await applyPlan(shop.url, await saved(CONTRACT), CONTRACT);
  await expectContracted(shop, await formFor(NEW));
});

test("generated migrations expand and contract, and go back", async () => {
  const shop = await oldShop();
  const { url } = shop;
  const settings = { url, stateDir: scratchFolder().dir };
  const expanding = { ...settings, expand: true };
  await generateMigration("old", { ...settings, models: OLD });
  expect((await planOffline(NEW, expanding)).hazards).toEqual([]);
  await generateMigration("expand", { ...expanding, models: NEW });
  expect(await generateMigration("again", { ...expanding, models: NEW })).toEqual({ status: "unchanged" });
  expect([(await checkOffline(NEW, expanding)).ok, (await checkOffline(NEW, settings)).ok]).toEqual([true, false]);
  await migrate(url, settings);
  await writeWithBoth(shop);
  const held = await heldIn(url);
  expect(held).toEqual(expect.arrayContaining(["logs", "users.theme"]));
  expect((await check(url, NEW, EXPAND)).ok).toBe(true);

  await generateMigration("contract", { ...settings, models: NEW });
  await migrate(url, settings);
  await expectContracted(shop, await formFor(NEW));
  expect((await checkOffline(NEW, settings)).ok).toBe(true);

  await rollback(url, { ...settings, ...CONTRACT });
  expect([await heldIn(url), await shop.documents("logs")]).toEqual([held, [{ text: "kept" }]]);
  await shop.db.collection("users").updateMany({ login: null }, [{ $set: { login: "$email" } }]);
  await rollback(url, { ...settings, ...CONTRACT });
  expect([await formOf(shop), await heldIn(url)]).toEqual([await formFor(OLD), undefined]);
  expect(await shop.db.collection("users").countDocuments({ plan: "free" })).toBe(5);
});

test("the commands take --expand", async () => {
  const { url } = await freshMongo();
  const models = (fields: string) => ({
    "models.ts": `import { field, schema } from "moult"; export const Item = schema("items", { ${fields} });`,
  });
  const project = await scratchProject({
    "migrate.config.ts": `export default { url: "${url}", schema: "models.ts" };`,
    ...models("a: field.text(), b: field.text()"),
  });
  const codeOf = async (...args: string[]) => (await project.run(args)).code;
  await project.run(["auto"]);
  project.write(models("a: field.text()"));
  expect((await project.run(["plan", "--expand"])).stdout).toContain("items.b is not dropped yet");
  expect([await codeOf("auto", "--expand"), await codeOf("check", "--expand"), await codeOf("check")]).toEqual([
    0, 0, 2,
  ]);
  expect((await project.run(["status"])).stdout).toContain("items.b is not dropped yet");
  project.write(models("a: field.integer()"));
  expect(await codeOf("auto", "--expand")).toBe(3);
});
