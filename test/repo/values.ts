import { PGlite } from "@electric-sql/pglite";
import fc from "fast-check";
import { domain, enumType, field, type InsertOf, schema, timestamps, typed } from "moult";
import { from, load } from "moult/repo";
import pg from "pg";
import { expect, onTestFinished, test, vi } from "vitest";
import type { Fixture } from "./setup.js";

const Mood = enumType("mood", ["sad", "so, so", "NULL"]);
const Percent = domain("percent", "integer");

const Sample = schema("samples", {
  text: field.text(),
  small: field.smallint(),
  big: field.bigint(),
  bigNumber: field.bigint({ as: "number", column: "big_number" }),
  bigInt: field.bigint({ as: "bigint" }),
  float: field.float(),
  decimal: field.decimal(),
  price: field.decimal({ precision: 6, scale: 2, as: "number" }),
  flag: field.boolean(),
  bytes: field.binary(),
  uuid: field.uuid(),
  day: field.date(),
  clock: field.time(),
  instant: field.datetime(),
  wall: field.datetime({ zone: false }),
  span: field.interval(),
  json: field.jsonb(),
  mood: field.enum(Mood),
  moods: field.array(field.enum(Mood)),
  texts: field.array(field.text()),
  bigs: field.array(field.bigint()),
  days: field.array(field.date()),
  jsons: field.array(field.jsonb()),
  address: field.custom("inet"),
  share: field.custom(Percent, { as: typed<number>() }),
});

const Reading = schema(
  "readings",
  { value: field.integer(), ...timestamps({ zone: false }) },
  { primaryKey: "inserted_at" },
);

const Odd = schema('odd "table".x', {
  ["__proto__"]: field.text(),
  constructor: field.text(),
  "a.b as c": field.integer(),
  select: field.text({ column: "größe" }),
});

export const valueModels = [Mood, Percent, Sample, Reading, Odd];

const VALUES = {
  text: 'a "quoted" \\ {text}, 🙂',
  small: -3,
  big: "9223372036854775807",
  bigNumber: 9007199254740991,
  bigInt: -9223372036854775808n,
  float: 0.1 + 0.2,
  decimal: "12345678901234567890.12345678901234567890",
  price: 19.99,
  flag: false,
  bytes: new Uint8Array([0, 92, 255]),
  uuid: "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11",
  day: "2024-03-10",
  clock: "23:59:59.5",
  instant: new Date("2024-03-10T02:30:00.123Z"),
  wall: new Date("2024-06-10T02:30:00.123Z"),
  span: "-1 years -2 mons +3 days -04:05:06.5",
  json: [1, { a: "x" }],
  mood: "so, so",
  moods: ["NULL", "so, so"],
  texts: ["", "NULL", '"\\'],
  bigs: ["9007199254740993"],
  days: ["2024-01-01"],
  jsons: [[1], "x", { a: null }],
  address: "10.0.0.1",
  share: 50,
} satisfies InsertOf<typeof Sample>;

function inZone(zone: string): void {
  vi.stubEnv("TZ", zone);
  onTestFinished(() => void vi.unstubAllEnvs());
}

async function readWithDriver(db: Fixture["db"], sql: string): Promise<object[]> {
  if (db instanceof PGlite) return (await db.query<object>(sql)).rows;
  const pool = new pg.Pool({ connectionString: db });
  return (await pool.query(sql).finally(() => pool.end())).rows;
}

export function values(fixture: Fixture): void {
  test.each(["America/Los_Angeles", "Pacific/Kiritimati"])(
    "every type comes back as it went in, in %s",
    async (zone) => {
      const { repo, db } = fixture;
      inZone(zone);
      expect(VALUES.wall.getTimezoneOffset()).not.toBe(0);
      const row = await repo.insert(Sample, VALUES);
      expect({ ...row }).toStrictEqual({ id: "1", ...VALUES });
      expect(await repo.getBy(Sample, VALUES)).toEqual(row);
      expect(await repo.query("select wall::text from samples")).toEqual([{ wall: "2024-06-10 02:30:00.123" }]);
      expect(load(Sample, await repo.query("select * from samples"))).toEqual([row]);
      expect(load(Sample, await readWithDriver(db, "select * from samples"))).toEqual([row]);
      expect(load(Sample, [{ ...row }])).toEqual([row]);
      expect(() => load(Sample, [{ id: 1 }])).toThrow("samples.text is not in the raw row");
    },
  );

  test("a selected field keeps its type, and an operand takes its field's", async () => {
    const { repo } = fixture;
    await repo.insertAll(Sample, [VALUES, { json: "text" }]);
    const samples = from(Sample);
    const selected = samples.select((eb) => ["bigInt as n", "moods", eb.fn.max("bigNumber").over().as("top")]);
    const found = await repo.one(selected.where("texts", "@>", ["NULL"]).where("json", "@>", [{ a: "x" }]));
    expect(found).toEqual({ n: VALUES.bigInt, moods: VALUES.moods, top: VALUES.bigNumber });
    expect(await repo.count(samples.where("json", "=", "text"))).toBe(1);
    expect(await repo.count(samples.where("json", "in", ["text", "other"]))).toBe(1);
    expect(await repo.count(samples.where("mood", "in", ["so, so"]).where("instant", "=", VALUES.instant))).toBe(1);
    expect([await repo.sum(Sample, "decimal"), await repo.sum(Sample, "price")]).toEqual([VALUES.decimal, 19.99]);
  });

  test("digits are never lost in silence", async () => {
    const { repo } = fixture;
    await expect(repo.insert(Sample, { big: 2 ** 60 })).rejects.toThrow("may have lost digits");
    await expect(repo.insert(Sample, { price: 1.005 })).rejects.toThrow("at most 2 decimal places");
    await expect(repo.insertAll(Sample, [{ price: "1.005" }])).rejects.toThrow("at most 2 decimal places");
    await expect(repo.insert(Sample, { bigNumber: "9007199254740993" })).rejects.toThrow("too many digits");
    await repo.query("insert into samples (big_number) values (9007199254740993)");
    await expect(repo.all(Sample)).rejects.toMatchObject({ code: "precision_lost" });
  });

  test("random text and instants survive, in any zone of the session", async () => {
    const text = fc.string({ unit: fc.constantFrom(..."\"\\{},' \nN🙂") });
    const instant = fc.date({ min: new Date("-004000-01-01Z"), max: new Date("+012000-01-01Z"), noInvalidDate: true });
    const rows = fc.sample(fc.record({ text, texts: fc.array(text), instant, wall: instant }), {
      seed: 7,
      numRuns: 300,
    });
    rows.push({ text: "", texts: [], instant: new Date(8.64e15), wall: new Date("0050-01-01T00:00:00Z") });
    await fixture.repo.transaction(async (tx) => {
      await tx.query("set local timezone = 'Asia/Kolkata'");
      expect(await tx.insertAll(Sample, rows, { returning: true })).toMatchObject(rows);
      expect(await tx.query("select from samples where instant = 'infinity'")).toHaveLength(1);
      expect(Math.abs((await tx.insert(Reading, {})).inserted_at.getTime() - Date.now())).toBeLessThan(3_600_000);
    });
  });

  test("a timestamp that was read still equals its column, to the microsecond", async () => {
    const { repo } = fixture;
    const reading = await repo.insert(Reading, { inserted_at: "2024-01-01 00:00:00.123456" });
    expect((await repo.update(reading, { value: 1 })).value).toBe(1);
    expect(await repo.exists(from(Reading).where("inserted_at", ">", reading.inserted_at))).toBe(false);
  });

  test("dates in another style are an error, not a wrong day", async () => {
    await fixture.repo.insert(Sample, { day: "2024-03-10" });
    const reading = fixture.repo.transaction(async (tx) => {
      await tx.query("set local datestyle = 'SQL, DMY'");
      return tx.all(Sample);
    });
    await expect(reading).rejects.toMatchObject({ code: "unreadable_value" });
  });

  test("odd names just work", async () => {
    const { repo } = fixture;
    const row = await repo.insert(Odd, { ["__proto__"]: "p", "a.b as c": 1, select: "s" } as never);
    const expected = '{"id":"1","__proto__":"p","constructor":null,"a.b as c":1,"select":"s"}';
    expect(JSON.stringify(await repo.update(row, { ["__proto__"]: "p" } as never))).toBe(expected);
    const query = from(Odd)
      .where("a.b as c", "=", 1 as never)
      .orderBy("a.b as c");
    expect(JSON.stringify(await repo.one(query))).toBe(expected);
    expect(JSON.stringify(await repo.one(query.select(["__proto__", "select"])))).toBe(
      '{"__proto__":"p","select":"s"}',
    );
  });
}
