import {
  applyPlan,
  auto,
  check,
  enumType,
  field,
  index,
  PlanRefusedError,
  plan,
  rollback,
  savePlan,
  schema,
  status,
} from "moult";
import { describe, expect, test } from "vitest";
import { failure } from "../support/mongodb.js";
import { BACKENDS } from "./backends.js";

const weather = (fields: object, options: object = {}) => schema("weather", fields as never, options as never);
const city = field.string({ size: 40, null: false });
const Before = weather({ city, breeze: field.float({ default: 0 }) });

describe.each(BACKENDS)("$name", ({ open }) => {
  async function withRows(model = Before, rows: object[] = [{ city: "Berlin", breeze: 2.5 }, { city: "Oslo" }]) {
    const { url, repo } = await open();
    await auto(url, [model]);
    await repo.insertAll(model, rows);
    const read = async (from) =>
      (await repo.all(repo.from(from).orderBy("id"))).map(({ id: _id, ...values }) => values);
    return { url, repo, read };
  }

  test("the README's change keeps the values, is planned once, and is undone", async () => {
    const { url, read } = await withRows();
    const After = weather(
      { city: field.string({ size: 80, null: false }), wind: field.float({ default: 0, renamedFrom: "breeze" }) },
      { indexes: [index("city")] },
    );
    expect((await check(url, [After])).ok).toBe(false);
    expect((await auto(url, [After])).status).toBe("applied");
    expect(await read(After)).toEqual([
      { city: "Berlin", wind: 2.5 },
      { city: "Oslo", wind: 0 },
    ]);
    expect((await auto(url, [After])).status).toBe("unchanged");
    expect((await check(url, [After])).ok).toBe(true);

    await rollback(url);
    expect(await read(Before)).toEqual([
      { city: "Berlin", breeze: 2.5 },
      { city: "Oslo", breeze: 0 },
    ]);
    expect((await check(url, [Before])).ok).toBe(true);
    expect((await status(url)).entries.map((entry) => entry.state)).toEqual(["applied", "rolled_back"]);
  });

  test("a renamed table keeps its rows, there and back", async () => {
    const { url, read } = await withRows();
    const Readings = schema("readings", Before.fields, { renamedFrom: "weather" });
    await auto(url, [Readings]);
    expect(await read(Readings)).toHaveLength(2);
    expect((await plan(url, [Readings], { prune: true })).steps).toEqual([]);
    await rollback(url);
    expect(await read(Before)).toHaveLength(2);
    expect((await check(url, [Before], { prune: true })).ok).toBe(true);
  });

  test("new fields get their default or their backfill", async () => {
    const { url, read } = await withRows(weather({ city }), [{ city: "Berlin" }]);
    const After = weather({
      city,
      rain: field.integer({ default: 3 }),
      sky: field.string({ null: false, backfill: "$clear" }),
      note: field.text(),
    });
    await auto(url, [After]);
    expect(await read(After)).toEqual([{ city: "Berlin", rain: 3, sky: "$clear", note: null }]);
  });

  test("a drop needs its allowance", async () => {
    const { url, read } = await withRows();
    const After = weather({ city });
    const error = await failure(auto(url, [After]));
    expect(error).toBeInstanceOf(PlanRefusedError);
    expect(error.hazards).toMatchObject([{ kind: "data-loss", rows: 2 }]);
    expect(await read(Before)).toEqual([
      { city: "Berlin", breeze: 2.5 },
      { city: "Oslo", breeze: 0 },
    ]);
    await auto(url, [After], { allow: ["data-loss:weather.breeze"] });
    expect(await read(After)).toEqual([{ city: "Berlin" }, { city: "Oslo" }]);
  });

  test("a table that leaves the models goes only with prune and its allowance", async () => {
    const { url, read } = await withRows();
    const Other = schema("other", { text: field.text() });
    await auto(url, [Other]);
    await expect(auto(url, [Other], { prune: true })).rejects.toBeInstanceOf(PlanRefusedError);
    expect(await read(Before)).toHaveLength(2);
    await auto(url, [Other], { prune: true, allow: ["data-loss:weather"] });
    expect((await plan(url, [Before])).changes[0]).toMatchObject({ action: "create" });
  });

  test.each([
    ["a new required field", weather({ ...Before.fields, sky: field.text({ null: false }) }), 2],
    ["a unique index", weather({ ...Before.fields, same: field.integer({ default: 1, unique: true }) }), 2],
  ])("rows in the way of %s refuse the run, and nothing changes", async (_name, After, rows) => {
    const { url } = await withRows();
    const error = await failure(auto(url, [After], { allow: ["all"] }));
    expect(error.plan.problems).toMatchObject([{ rows }]);
    expect((await check(url, [Before])).ok).toBe(true);
  });

  test("a conversion that would round is a hazard, and one that would not is none", async () => {
    const { url, repo, read } = await withRows();
    const After = weather({ city, breeze: field.integer({ default: 0 }) });
    expect((await failure(auto(url, [After]))).hazards).toMatchObject([{ kind: "data-loss", rows: 1 }]);
    await repo.updateAll(repo.from(Before).where("city", "=", "Berlin"), { breeze: 7 });
    await auto(url, [After]);
    expect(await read(After)).toEqual([
      { city: "Berlin", breeze: 7 },
      { city: "Oslo", breeze: 0 },
    ]);
  });

  test("numbers keep every digit through a change of type", async () => {
    const { url, read } = await withRows(weather({ total: field.bigint() }), [{ total: "9223372036854775807" }]);
    const After = weather({ total: field.decimal() });
    await auto(url, [After]);
    expect(await read(After)).toEqual([{ total: "9223372036854775807" }]);
    await rollback(url);
    expect(await read(weather({ total: field.bigint() }))).toEqual([{ total: "9223372036854775807" }]);
  });

  test("a renamed label changes in the rows, there and back", async () => {
    const First = weather({ sky: field.enum(enumType("sky", ["clear", "grey"])) });
    const { url, read } = await withRows(First, [{ sky: "grey" }, { sky: "clear" }]);
    const After = weather({
      sky: field.enum(enumType("sky", ["clear", "cloudy"], { renamedLabels: { grey: "cloudy" } })),
    });
    await auto(url, [After]);
    expect(await read(After)).toEqual([{ sky: "cloudy" }, { sky: "clear" }]);
    await rollback(url);
    expect(await read(First)).toEqual([{ sky: "grey" }, { sky: "clear" }]);
  });

  test("an undo that would lose values is refused, under the name that they have today", async () => {
    const { url, repo } = await withRows();
    const Added = weather({ ...Before.fields, note: field.text() });
    const Renamed = weather({ ...Before.fields, remark: field.text({ renamedFrom: "note" }) });
    await auto(url, [Added]);
    await auto(url, [Renamed]);
    await repo.updateAll(Renamed, { remark: "mine" });
    const error = await failure(rollback(url, { step: 2 }));
    expect(error.hazards).toMatchObject([{ object: expect.stringMatching(/\.weather\.remark$/), rows: 2 }]);
    await rollback(url, { step: 2, allow: ["data-loss:weather.remark"] });
    expect((await check(url, [Before])).ok).toBe(true);
  });

  test("a required field comes back with its values, or optional if the trash was off", async () => {
    const First = weather({ city: field.string({ null: false, unique: true }), n: field.integer() });
    const { url, read } = await withRows(First, [
      { city: "a", n: 1 },
      { city: "b", n: 2 },
    ]);
    await auto(url, [weather({ n: field.integer() })], { allow: ["data-loss"] });
    await rollback(url);
    expect((await read(First)).map(({ city }) => city)).toEqual(["a", "b"]);
    await auto(url, [weather({ n: field.integer() })], { allow: ["data-loss"], trash: false });
    await rollback(url);
    expect(await read(First)).toEqual([
      { city: null, n: 1 },
      { city: null, n: 2 },
    ]);
    expect((await plan(url, [First])).drift).toEqual([]);
  });

  test("a saved plan runs as it stands, and not after the schema has moved", async () => {
    const { url, read } = await withRows();
    const After = weather({ city, wind: field.float({ default: 0, renamedFrom: "breeze" }) });
    const saved = JSON.parse(JSON.stringify(await savePlan(url, [After])));
    expect((await applyPlan(url, saved)).status).toBe("applied");
    expect((await read(After))[0]).toEqual({ city: "Berlin", wind: 2.5 });
    await expect(applyPlan(url, saved)).rejects.toMatchObject({ code: "stale_plan" });
  });

  test("with forwardOnly an older release changes nothing", async () => {
    const { url } = await withRows();
    await auto(url, [weather({ ...Before.fields, note: field.text() })]);
    expect((await auto(url, [Before], { forwardOnly: true })).status).toBe("outdated");
  });

  test("16 racing runs apply once", async () => {
    const { url, read } = await withRows();
    const After = weather({ city, wind: field.float({ renamedFrom: "breeze" }) }, { indexes: [index("wind")] });
    const results = await Promise.all(Array.from({ length: 16 }, () => auto(url, [After])));
    expect(results.map((result) => result.status).sort()).toEqual(["applied", ...Array(15).fill("unchanged")]);
    expect((await status(url)).entries).toHaveLength(2);
    expect((await read(After))[0]).toEqual({ city: "Berlin", wind: 2.5 });
  });
});
