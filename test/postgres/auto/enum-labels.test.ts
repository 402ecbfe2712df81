import { describe, expect, test } from "vitest";
import { enumType, field, plan, schema } from "../../../src/index.js";
import { freshDatabase } from "../../support/database.js";
import { refusalOf, sync, undo } from "./support.js";

function models(labels: string[], renamedLabels = {}) {
  const kind = field.enum(enumType("kind", labels, { renamedLabels }));
  return [schema("t", { v: kind, list: field.array(kind) })];
}

async function usingB(labels = ["a", "b"]) {
  const db = await freshDatabase();
  await sync(db, models(labels));
  await db.query("INSERT INTO t (v, list) VALUES ('b', '{b}')");
  return db;
}

const VALUES = "SELECT string_agg(concat_ws(' ', v, list), ', ' ORDER BY id) FROM t";

describe("a label that no row uses is no data-loss", () => {
  test.each([
    ["when it goes", models(["b"])],
    ["when it merges into one that is in use", models(["b"], { a: "b" })],
    ["when one that is in use merges into it", models(["a"], { b: "a" })],
  ])("%s", async (_name, after) => {
    const db = await usingB();
    expect((await plan(db.url, after)).hazards).toEqual([]);
    await sync(db, after);
    const [label] = await db.value<string[]>("SELECT enum_range(NULL::kind)::text[]");
    expect(await db.value(VALUES)).toBe(`${label} {${label}}`);
  });

  test("when a rollback takes it away", async () => {
    const db = await usingB(["b"]);
    await sync(db, models(["a", "b"]));
    await undo(db);
    expect(await db.value(VALUES)).toBe("b {b}");
  });
});

test("a merge is data-loss in the columns that have both labels", async () => {
  const db = await usingB();
  await db.query("INSERT INTO t (list) VALUES ('{a}')");
  const { hazards } = await refusalOf(sync(db, models(["b"], { a: "b" })));
  expect(hazards).toMatchObject([{ kind: "data-loss", object: "public.t.list", rows: 1 }]);
});

test("a merge stops for a row that got the old label after the plan was made", async () => {
  const db = await usingB();
  const onPlan = async () => void (await db.query("INSERT INTO t (v) VALUES ('a')"));
  await expect(sync(db, models(["b"], { a: "b" }), { onPlan })).rejects.toThrow(/merges labels/);
  expect(await db.value(VALUES)).toBe("b {b}, a");
});
