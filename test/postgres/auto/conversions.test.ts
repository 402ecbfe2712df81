import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { domain, enumType, field, plan, schema, sql, timestamps } from "../../../src/index.js";
import { createDatabase, type TestDatabase } from "../../support/database.js";
import { EDGE_VALUES } from "./edge-values.js";
import { connectionTo, expectSettled, makeAwkward, pulledModels, refusalOf, sync, undo, wipe } from "./support.js";

const TYPES = Object.keys(EDGE_VALUES);
const Mood = enumType("mood", ["abc", "1"]);
const fieldOf = (type: string) => (type === "mood" ? field.enum(Mood) : field.custom(type));
const tableOf = (types: string[]) => [
  Mood,
  schema("t", Object.fromEntries(types.map((type, at) => [`c${at}`, fieldOf(type)]))),
];

let db: TestDatabase;
beforeAll(async () => {
  db = await makeAwkward(await createDatabase());
});
afterAll(() => db.cleanup());

/** What a client gets for each column of the one row, with binary data read as UTF-8 where it is that. */
async function printedValues(types: string[]): Promise<string[]> {
  const bytes = (value: string) => `encode(${value}, 'escape')`;
  const printed = types.map((type, at) => {
    if (type === "bytea[]")
      return `coalesce(nullif(ARRAY(SELECT ${bytes(`unnest(c${at})`)})::text, '{}'), c${at}::text)`;
    return type === "bytea" ? bytes(`c${at}`) : `concat(c${at})`;
  });
  const texts = await db.value<string[]>(`SELECT ARRAY[${printed}] FROM t WHERE id = 1`);
  return texts.map((text, at) => (types[at] === "bytea" ? unescapeBytes(text) : text));
}

function unescapeBytes(escaped: string): string {
  const byteOf = (_all: string, code: string) => (code === "\\" ? "\\" : String.fromCharCode(Number.parseInt(code, 8)));
  return Buffer.from(escaped.replace(/\\(\\|\d{3})/g, byteOf), "latin1").toString();
}

/** A text, and the same without what only its type puts around it: a JSON string's quotes, or an array's braces. */
function readingsOf(text: string, type: string): string[] {
  const isArray = type.endsWith("[]");
  const inner = isArray && /^\{(".*"|[^,{]+)\}$/.test(text) ? text.slice(1, -1) : text;
  const isQuoted = (isArray || type.startsWith("json")) && inner.startsWith('"');
  const bare = isQuoted ? JSON.parse(inner) : inner;
  return type === "bytea[]" ? [text, text.replaceAll("\\\\\\\\", "\\\\"), unescapeBytes(bare)] : [text, bare];
}

/** Gives each column its wanted type, unless the plan refuses that column. Returns the types that they then have. */
async function convertAllowed(present: string[], wanted: string[]): Promise<string[]> {
  const { hazards, problems } = await plan(await connectionTo(db), tableOf(wanted));
  const refusals = [...hazards, ...problems];
  for (const { rows, message } of refusals) expect(rows, message).toBe(1);
  const refused = new Set(refusals.map(({ object }) => object));
  const types = present.map((type, at) => (refused.has(`public.t.c${at}`) ? type : (wanted[at] as string)));
  expect(types.filter((type, at) => type !== present[at]).length).toBeGreaterThan(2);
  await sync(db, tableOf(types));
  return types;
}

describe("a change of type keeps what a value means, or is refused", () => {
  test.each(TYPES)("from %s to every type, and back", { timeout: 300_000 }, async (from) => {
    // One column for each new type and value, so that the plan judges each of them by itself.
    const cases = TYPES.flatMap((to) => (EDGE_VALUES[from] ?? []).map((edge) => ({ to, edge })));
    const original = cases.map(() => from);
    await wipe(db);
    await sync(db, tableOf(original));
    const [names, places] = [cases.map((_case, at) => `c${at}`), cases.map((_case, at) => `$${at + 1}`)];
    await db.query(
      `INSERT INTO t (${names}) VALUES (${places}), (${names.map(() => "NULL")})`,
      cases.map(({ edge }) => edge[0]),
    );
    const old = await printedValues(original);

    let types = original;
    for (const wanted of [cases.map(({ to }) => to), original]) {
      types = await convertAllowed(types, wanted);
      const printed = await printedValues(types);
      const changed = cases.flatMap(({ edge, to }, at) => {
        const meanings = [...readingsOf(old[at] as string, from), ...edge];
        const isKept = readingsOf(printed[at] as string, types[at] as string).some((text) => meanings.includes(text));
        return isKept ? [] : [`${edge[0]} as ${to} gave ${printed[at]}`];
      });
      expect(changed).toEqual([]);
      expect(await db.value("SELECT jsonb_strip_nulls(to_jsonb(t)) FROM t WHERE id = 2")).toEqual({ id: 2 });
    }
  });
});

test.each(TYPES)(
  "a rollback gives %s its exact values back from every type, also those that were cut",
  async (from) => {
    const cases = TYPES.flatMap((to) => (EDGE_VALUES[from] ?? []).map((edge) => ({ to, edge })));
    await wipe(db);
    await sync(db, tableOf(cases.map(() => from)));
    const [names, places] = [cases.map((_case, at) => `c${at}`), cases.map((_case, at) => `$${at + 1}`)];
    await db.query(
      `INSERT INTO t (${names}) VALUES (${places})`,
      cases.map(({ edge }) => edge[0]),
    );
    const exact = `SELECT ARRAY[${names.map((name) => `concat(${name})`)}] FROM t`;
    const old = await db.value(exact);
    const { problems } = await plan(await connectionTo(db), tableOf(cases.map(({ to }) => to)));
    const failing = new Set(problems.map(({ object }) => object));
    await sync(db, tableOf(cases.map(({ to }, at) => (failing.has(`public.t.c${at}`) ? from : to))), {
      allow: ["data-loss"],
    });
    await undo(db);
    expect(await db.value(exact)).toEqual(old);
  },
  300_000,
);

async function holding(type: Parameters<typeof field.custom>[0], value: string) {
  await wipe(db);
  await sync(db, [schema("t", { v: field.custom(type) })]);
  await db.query("INSERT INTO t (v) VALUES ($1)", [value]);
}

test.each([
  ["text", "C:\\101é", "bytea", "\\x433a5c313031c3a9"],
  ["bytea", "\\x433a5c313031c3a9", "text", "C:\\101é"],
  ["text[]", '{"\\\\x41",NULL}', "bytea[]", '{"\\\\x5c783431",NULL}'],
  ["timestamp", "2024-03-01 12:00", "timestamptz", "2024-03-01 12:00:00+00"],
  ["timestamptz", "2024-03-01 23:00+00", "timestamp", "2024-03-01 23:00:00"],
  ["text", "2024-03-01 14:00+02", "timestamp", "2024-03-01 12:00:00"],
  ["text", "1 March 2024", "date", "2024-03-01"],
  ["date", "2024-03-01", "text", "2024-03-01"],
  ["interval", "-1 days +2 hours", "text", "-1 days +02:00:00"],
  ["double precision", "0.30000000000000004", "numeric", "0.30000000000000004"],
  ["real", "0.1", "double precision", "0.1"],
  ["real", "1234567", "numeric", "1234567"],
  ["char(5)", "ab", "text", "ab"],
  ["uuid", "00000000-0000-4000-8000-00000000000a", "jsonb", '"00000000-0000-4000-8000-00000000000a"'],
  ["jsonb", '["a b", null]', "text[]", '{"a b",NULL}'],
  ["inet", "10.0.0.1", "text", "10.0.0.1"],
  ["tsrange", "[2024-03-01,)", "tstzrange", '["2024-03-01 00:00:00+00",)'],
  ["text", "1.50", "money", "$1.50"],
])("the %s %s becomes the %s %s, and comes back, with nothing to allow", async (from, value, to, converted) => {
  await holding(from, value);
  const old = await db.value("SELECT concat(v) FROM t");
  await sync(db, [schema("t", { v: field.custom(to) })]);
  expect(await db.value("SELECT concat(v) FROM t")).toBe(converted);
  await undo(db);
  if (from !== "text") expect(await db.value("SELECT concat(v) FROM t")).toBe(old);
});

test.each([
  ["text", "ab", "char(3)", "pads"],
  ["text", "007", "integer", "leading zeros"],
  ["text", "01/03/2024", "date", "guess"],
  ["json", '{"a": {"b": 1, "b": 2}}', "jsonb", "duplicate keys"],
  ["timetz", "14:00+02", "time", "shifts"],
  ["interval", "1 year 3 days", "interval year to month", "cuts or rounds"],
  ["integer[]", "{1,2}", "integer", "first element"],
  ["numeric[]", "{1,2.5}", "integer[]", "cuts or rounds"],
  ["varbit", "10", "bit(3)", "cuts or rounds"],
  ["numeric", "1.005", "money", "cuts or rounds"],
  ["text", "abcd", domain("code", "varchar(3)"), "cuts or rounds"],
])("the %s %s as %s is data-loss that says why", async (from, value, to, harm) => {
  await holding(from, value);
  const { hazards } = await refusalOf(sync(db, [schema("t", { v: field.custom(to) })]));
  expect(hazards).toMatchObject([{ kind: "data-loss", rows: 1, message: expect.stringContaining(harm) }]);
});

test("a using is gated only for what the last cast does to its result", async () => {
  await holding("numeric", "2.55");
  const converted = (type: string, using: ReturnType<typeof sql>) => [
    schema("t", { v: field.custom(type, { using }) }),
  ];
  expect((await refusalOf(sync(db, converted("integer", sql`v * 10`)))).hazards).toMatchObject([{ rows: 1 }]);
  expect((await refusalOf(sync(db, converted("varchar(3)", sql`v || 'x'`)))).hazards).toMatchObject([{ rows: 1 }]);
  await sync(db, converted("integer", sql`v > 2`));
  expect(await db.value("SELECT v FROM t")).toBe(1);
});

describe("the result of a using becomes the new type by the same rules", () => {
  const keeping = (type: string) => [schema("t", { v: field.custom(type, { using: sql`coalesce(v, v)` }) })];

  test.each([
    ["text", "C:\\101", "bytea", "\\x433a5c313031"],
    ["bytea", "abc", "text", "abc"],
    ["text", "2024-03-01 10:00+02", "timestamp", "2024-03-01 08:00:00"],
    ["double precision", "0.30000000000000004", "numeric", "0.30000000000000004"],
  ])("from the %s %s to %s", async (from, value, to, converted) => {
    await holding(from, value);
    await sync(db, keeping(to));
    expect(await db.value("SELECT v::text FROM t")).toBe(converted);
  });

  test.each([
    ["interval", "25:00:00", "time"],
    ["timestamp", "2024-03-01 10:00", "time"],
    ["json", '{"a": 1, "a": 2}', "jsonb"],
  ])("and the %s %s as %s is data-loss, unless the using casts it itself", async (from, value, to) => {
    await holding(from, value);
    expect((await refusalOf(sync(db, keeping(to)))).hazards).toMatchObject([{ kind: "data-loss", rows: 1 }]);
    await sync(db, [schema("t", { v: field.custom(to, { using: sql.raw(`v::${to}`) }) })]);
  });

  test("also where it is a constant of some other type", async () => {
    await holding("uuid", "00000000-0000-4000-8000-00000000000a");
    await sync(db, [schema("t", { v: field.integer({ using: sql`0` }) })]);
    expect(await db.value("SELECT v FROM t")).toBe(0);
  });
});

describe("a column without a zone holds UTC", () => {
  test("in the defaults of timestamps() and in a default with an offset, whatever the writer's zone", async () => {
    await wipe(db);
    const moment = "2024-03-01T14:00:00.123456+02:00";
    const models = [
      schema("t", {
        ...timestamps({ zone: false }),
        one: field.datetime({ zone: false, default: moment }),
        many: field.array(field.datetime({ zone: false }), { default: [moment, new Date(0)] }),
        clock: field.time({ default: "14:00+02" }),
      }),
    ];
    expect((await sync(db, models)).plan.notes).toEqual([]);
    await (await db.connect()).query("INSERT INTO t DEFAULT VALUES");
    expect(await db.value("SELECT abs(extract(epoch FROM now() - inserted_at)) < 600 FROM t")).toBe(true);
    expect(await db.value("SELECT concat_ws(' | ', one, many, clock) FROM t")).toBe(
      '2024-03-01 12:00:00.123456 | {"2024-03-01 12:00:00.123456","1970-01-01 00:00:00"} | 12:00:00',
    );
    await expectSettled(db, models);
    expect((await plan(db.url, await pulledModels(db))).steps).toEqual([]);
  });

  test("and a plan warns of a default that would store local time", async () => {
    await wipe(db);
    const { notes } = await plan(db.url, [schema("t", { at: field.datetime({ zone: false, default: sql`now()` }) })]);
    expect(notes).toEqual([expect.stringContaining("public.t.at stores each writer's local time")]);
  });
});
