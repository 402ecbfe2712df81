import { describe, expect, test } from "vitest";
import { compositeType, domain, enumType, field, rangeType, schema, sql } from "../../../src/index.js";
import { freshDatabase } from "../../support/database.js";
import { definitionsOf, expectSettled, refusalOf, sync } from "./support.js";

type Domain = ReturnType<typeof domain>;
type Field = Parameters<typeof schema>[1][string];

const LONG = { checks: { long_enough: sql`length(VALUE) > 2` } };
const code = (options = {}): Domain => domain("code", "text", options);
const holding = (v: Field) => [schema("t", { v })];

/** The change is refused for the second row before any step, and runs once that row is gone. */
async function expectTriedFirst(before: Field, after: Field, good: string | null, bad: string | null): Promise<void> {
  const db = await freshDatabase();
  await sync(db, holding(before));
  await db.query("INSERT INTO t (v) VALUES ($1), ($2)", [good, bad]);
  const definitions = await definitionsOf(db);
  const { problems } = (await refusalOf(sync(db, holding(after)))).plan;
  expect(problems).toMatchObject([{ object: "public.t.v", rows: 1 }]);
  expect(await db.query(problems[0]?.query ?? "")).toHaveLength(1);
  expect(await definitionsOf(db)).toEqual(definitions);

  await db.query("DELETE FROM t WHERE id = 2");
  await sync(db, holding(after));
  expect(await db.value("SELECT v::text FROM t")).toBe(good);
  await expectSettled(db, holding(after));
}

describe("a domain's new rule is tried on the data first", () => {
  const places: [string, (type: Domain) => Field, (value: string) => string][] = [
    ["a column", (type) => field.custom(type), (value) => value],
    ["another domain", (type) => field.custom(domain("outer_code", type)), (value) => value],
    ["an array", (type) => field.array(field.custom(type)), (value) => `{long,${value}}`],
    ["a composite type", (type) => field.custom(compositeType("pair", { n: "integer", c: type })), (v) => `(,${v})`],
    ["a range", (type) => field.custom(rangeType("codes", type)), (value) => `[${value},)`],
  ];

  test.each(places)("a check, in %s", async (_place, fieldOf, wrap) => {
    await expectTriedFirst(fieldOf(code()), fieldOf(code(LONG)), wrap("abc"), wrap("x"));
  });

  test("NOT NULL", async () => {
    await expectTriedFirst(field.custom(code()), field.custom(code({ null: false })), "abc", null);
  });

  test("a new required array gets no value from the default of its elements' domain", async () => {
    const db = await freshDatabase();
    const type = code({ default: "abc" });
    await sync(db, holding(field.custom(type)));
    await db.query("INSERT INTO t DEFAULT VALUES");
    const wider = schema("t", { v: field.custom(type), all: field.array(field.custom(type), { null: false }) });
    expect((await refusalOf(sync(db, [wider]))).plan.problems).toMatchObject([{ rows: 1 }]);
  });

  test("a backfill wins over the default of the domain under the column's domain", async () => {
    const db = await freshDatabase();
    await sync(db, holding(field.text()));
    await db.query("INSERT INTO t DEFAULT VALUES");
    const added = field.custom(domain("outer_code", code({ default: "abc" })), { backfill: "old" });
    await sync(db, [schema("t", { v: field.text(), added })]);
    expect(await db.value("SELECT added::text FROM t")).toBe("old");
  });

  test("a check that was not valid", async () => {
    const checks = { long_enough: { expression: LONG.checks.long_enough, notValid: true } };
    const db = await freshDatabase();
    await sync(db, holding(field.custom(code())));
    await db.query("INSERT INTO t (v) VALUES ('x')");
    await sync(db, holding(field.custom(code({ checks }))));
    expect((await refusalOf(sync(db, holding(field.custom(code(LONG)))))).plan.problems).toMatchObject([{ rows: 1 }]);
  });

  test("a check on a domain that is renamed", async () => {
    const renamed = domain("tag", "text", { ...LONG, renamedFrom: "code" });
    await expectTriedFirst(field.custom(code()), field.custom(renamed), "abc", "x");
  });

  test("a check that comes with a new base type", async () => {
    const positive = domain("code", "integer", { checks: { positive: sql`VALUE > 0` } });
    await expectTriedFirst(field.custom(code()), field.custom(positive), "1", "-1");
  });

  test("the checks of a domain that a column changes to", async () => {
    await expectTriedFirst(field.text(), field.custom(code(LONG)), "abc", "x");
  });

  test("a check on a domain over an enum", async () => {
    const Sky = enumType("sky", ["clear", "cloudy"]);
    const checks = { fair: sql`VALUE <> 'cloudy'` };
    await expectTriedFirst(
      field.custom(domain("d", Sky)),
      field.custom(domain("d", Sky, { checks })),
      "clear",
      "cloudy",
    );
  });
});

test("a new column of a NOT NULL domain needs a default, which may be the domain's", async () => {
  const db = await freshDatabase();
  await sync(db, [schema("t", {})]);
  await db.query("INSERT INTO t DEFAULT VALUES");
  const refusal = await refusalOf(sync(db, holding(field.custom(code({ null: false })))));
  expect(refusal.plan.problems).toMatchObject([{ rows: 1 }]);
  await sync(db, holding(field.custom(code({ null: false, default: "abc" }))));
  expect(await db.value("SELECT v FROM t")).toBe("abc");
});

test("a new check does not hold back a plan that drops the column which breaks it", async () => {
  const db = await freshDatabase();
  await sync(db, [schema("t", { v: field.custom(code()), old: field.custom(code()) })]);
  await db.query("INSERT INTO t (v, old) VALUES ('abc', 'x')");
  await sync(db, holding(field.custom(code(LONG))), { allow: ["data-loss"] });
  expect(await db.value("SELECT v FROM t")).toBe("abc");
});
