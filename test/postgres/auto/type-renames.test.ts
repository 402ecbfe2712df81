import { describe, expect, test } from "vitest";
import {
  auto,
  compositeType,
  domain,
  enumType,
  field,
  generateMigration,
  index,
  migrate,
  rangeType,
  rollback,
  schema,
  sql,
  storedFunction,
  view,
} from "../../../src/index.js";
import { freshDatabase } from "../../support/database.js";
import { scratchFolder } from "../../support/project.js";
import { byAuto, ROUTES } from "./round-trip.js";
import { definitionsOf, expectSettled, sync } from "./support.js";

type Type = Parameters<typeof field.custom>[0];

const holding = (type: Type) => [schema("t", { v: field.custom(type) })];
const TYPED = "SELECT pg_typeof(v) || ' ' || v::text FROM t";
const insert = (value: string) => `INSERT INTO t (v) VALUES ('${value}')`;

const KINDS: [string, (name: string, options: object) => Type, string][] = [
  ["an enum", (name, options) => enumType(name, ["a", "b"], options), "b"],
  ["a domain", (name, options) => domain(name, "text", { checks: { short: sql`length(VALUE) < 5` }, ...options }), "b"],
  ["a composite type", (name, options) => compositeType(name, { x: "integer", y: "text" }, options), "(1,b)"],
  ["a range type", (name, options) => rangeType(name, "integer", options), "[1,3)"],
];

describe.each(ROUTES)("by %s", (_route, travel) => {
  test.each(KINDS)("%s is renamed, with its grants and its comment", async (_kind, declare, value) => {
    const options = { comment: "kept", grants: { pg_monitor: ["usage"] } };
    const statements = await travel({
      before: holding(declare("old", options)),
      rows: insert(value),
      after: holding(declare("new", { ...options, renamedFrom: "old" })),
      there: [TYPED, `new ${value}`],
      back: [TYPED, `old ${value}`],
    });
    expect(statements?.filter((statement) => !statement.includes("RENAME TO")) ?? []).toEqual([]);
  });

  test.each(KINDS)("%s moves to another schema", async (_kind, declare, value) => {
    await travel({
      before: holding(declare("kind", {})),
      rows: insert(value),
      after: holding(declare("kind", { schema: "types", renamedFrom: "kind" })),
      there: [TYPED, `types.kind ${value}`],
      back: [TYPED, `kind ${value}`],
    });
  });

  test.each([
    ["in place", ["clear", "overcast"]],
    ["and the labels are reordered", ["overcast", "clear"]],
  ])("an enum and a label are renamed %s", async (_name, labels) => {
    const models = (type: ReturnType<typeof enumType>, preset: string) => [
      schema("t", { v: field.enum(type, { default: preset }), list: field.array(field.enum(type)) }),
    ];
    await travel({
      before: models(enumType("sky", ["clear", "cloudy"]), "cloudy"),
      rows: "INSERT INTO t (list) VALUES ('{cloudy,clear}')",
      after: models(
        enumType("cover", labels, { renamedFrom: "sky", renamedLabels: { cloudy: "overcast" } }),
        "overcast",
      ),
      there: ["SELECT concat_ws(' ', pg_typeof(v), v, list) FROM t", "cover overcast {overcast,clear}"],
      back: ["SELECT concat_ws(' ', pg_typeof(v), v, list) FROM t", "sky cloudy {cloudy,clear}"],
    });
  });

  test("what names a renamed type in its SQL stays in place", async () => {
    const models = (name: string, renamedFrom?: string) => {
      const Sky = enumType(name, ["clear", "cloudy"], { renamedFrom });
      const isClear = sql`v = 'clear'::${Sky}`;
      return [
        schema(
          "t",
          { v: field.enum(Sky, { default: sql`'clear'::${Sky}` }), wrapped: field.custom(domain("wrapped", Sky)) },
          { checks: { clear: isClear }, indexes: [index("id", { where: isClear })] },
        ),
        view("seen", sql`select v from t where ${isClear}`),
        storedFunction("same", { arguments: { v: Sky }, returns: Sky, sqlBody: sql`return v` }),
      ];
    };
    const query = "SELECT pg_typeof(same(v)) || ' ' || v FROM seen";
    const statements = await travel({
      before: models("sky"),
      rows: "INSERT INTO t DEFAULT VALUES",
      after: models("cover", "sky"),
      there: [query, "cover clear"],
      back: [query, "sky clear"],
    });
    if (statements) expect(statements).toEqual(["ALTER TYPE public.sky RENAME TO cover"]);
  });

  test("two enums swap names, once", async () => {
    const models = (first: Type, second: Type) => [schema("t", { v: field.custom(first), w: field.custom(second) })];
    await travel({
      before: models(enumType("one", ["a"]), enumType("two", ["b"])),
      rows: "INSERT INTO t (v, w) VALUES ('a', 'b')",
      after: models(enumType("two", ["a"], { renamedFrom: "one" }), enumType("one", ["b"], { renamedFrom: "two" })),
      there: [TYPED, "two a"],
      back: [TYPED, "one a"],
    });
  });

  test("a domain is renamed while its base type, its table and its column change", async () => {
    await travel({
      before: holding(domain("old", "integer")),
      rows: insert("7"),
      after: [
        schema(
          "u",
          { w: field.custom(domain("new", "bigint", { renamedFrom: "old" }), { renamedFrom: "v" }) },
          { renamedFrom: "t" },
        ),
      ],
      there: ["SELECT pg_typeof(w + 0) || ' ' || w FROM u", "bigint 7"],
      back: [TYPED, "old 7"],
    });
  });
});

test("a renamed type's old name passes to a table", async () => {
  await byAuto({
    before: holding(enumType("status", ["a"])),
    rows: insert("a"),
    after: [...holding(enumType("state", ["a"], { renamedFrom: "status" })), schema("status", {})],
    there: [TYPED, "state a"],
    back: [TYPED, "status a"],
  });
});

const before = holding(enumType("sky", ["clear"]));
const after = holding(enumType("cover", ["clear"], { renamedFrom: "sky" }));

test("a type is renamed by a run that does not prune, under a view that is not in the models", async () => {
  const db = await freshDatabase();
  await auto(db.url, before);
  await db.query(`${insert("clear")}; CREATE VIEW theirs AS SELECT v FROM t WHERE v = 'clear'`);
  const { plan } = await auto(db.url, after);
  expect(plan.steps.map((step) => step.sql)).toEqual(["ALTER TYPE public.sky RENAME TO cover"]);
  expect(await db.value("SELECT pg_typeof(v)::text FROM theirs")).toBe("cover");
  await expectSettled(db, after);
});

test("a generated migration sees that auto has renamed the type already", async () => {
  const db = await freshDatabase();
  const stateDir = scratchFolder({}).dir;
  await generateMigration("create", { stateDir, models: before });
  await migrate(db.url, { stateDir });
  await db.query(insert("clear"));
  await sync(db, after);
  await generateMigration("rename", { stateDir, models: after });
  await migrate(db.url, { stateDir });
  expect(await db.value(TYPED)).toBe("cover clear");
});

test("a rollback of two renames finds nothing to lose", async () => {
  const db = await freshDatabase();
  await sync(db, before);
  await db.query(insert("clear"));
  await sync(db, after);
  await sync(db, holding(enumType("third", ["fine"], { renamedFrom: "cover", renamedLabels: { clear: "fine" } })));
  await rollback(db.url, { step: 2 });
  expect(await db.value(TYPED)).toBe("sky clear");
  await expectSettled(db, before);
});

test("a type cannot take the name of a table that is not in the models, nor two types come from one", async () => {
  const db = await freshDatabase();
  await sync(db, before);
  await db.query("CREATE TABLE cover ()");
  const definitions = await definitionsOf(db);
  await expect(sync(db, after)).rejects.toMatchObject({ code: "name_taken" });
  const twice = ["one", "two"].map((name) => enumType(name, ["clear"], { renamedFrom: "sky" }));
  await expect(sync(db, twice)).rejects.toThrow(/two types are renamed from public.sky/);
  expect(await definitionsOf(db)).toEqual(definitions);
});
