import { execFileSync } from "node:child_process";
import { stripVTControlCharacters } from "node:util";
import { expect, test } from "vitest";
import { shellWord } from "../../src/core/text/shell-word.js";
import { renderPlan } from "../../src/index.js";
import { idOf } from "../../src/postgres/schema/ids.js";
import type { Enum, View } from "../../src/postgres/schema/objects.js";
import { altered, column, created, defaultOf, dropped, planOf, renamed, table } from "./fixtures.js";

test("groups changes by table, with each default on its column's line", () => {
  const changes = [
    created(table("posts")),
    renamed(column("weather", "breeze", "real"), column("weather", "wind", "real")),
    created(column("posts", "public", "boolean")),
    altered(column("weather", "city", "varchar(40)"), column("weather", "city", "varchar(80)")),
    created(defaultOf("posts", "public", "true")),
    altered(defaultOf("weather", "prcp", "0"), defaultOf("weather", "prcp", "1")),
    dropped(column("weather", "old", "text")),
    dropped(table("logs")),
    dropped(column("logs", "line", "text")),
  ];
  expect(renderPlan(planOf({ changes }))).toMatchInlineSnapshot(`
    "+ table posts
        + column public  boolean DEFAULT true

    ~ weather
        ~ column breeze → wind  (renamed)
        ~ column city           varchar(40) → varchar(80)
        ~ column prcp           DEFAULT 0 → DEFAULT 1
        - column old            text

    - table logs

    Plan: 1 to add, 3 to change, 2 to drop."
  `);
});

test("shows an inherited column only with its parent, unless it has a default of its own", () => {
  const inherited = (owner: string) => created(column(owner, "kind", "text", { inherited: "only" }));
  const changes = [
    created(column("events", "kind", "text")),
    created(defaultOf("events", "kind", "'a'")),
    inherited("events_2025"),
    created(defaultOf("events_2025", "kind", "'a'")),
    inherited("events_2026"),
    created(defaultOf("events_2026", "kind", "'b'")),
  ];
  const text = renderPlan(planOf({ changes }));
  expect(text).not.toContain("events_2025");
  expect(text).toContain("~ events_2026\n    + column kind  text DEFAULT 'b'");
});

test("shows only the lines of a long definition that change", () => {
  const view = (ninth: string): View => {
    const columns = Array.from({ length: 16 }, (_, index) => (index === 8 ? ninth : `c${index}`));
    return { kind: "view", schema: "public", name: "wide", query: `SELECT\n${columns.join(",\n")}\nFROM t` };
  };
  expect(renderPlan(planOf({ changes: [altered(view("old"), view("new"))] }))).toMatchInlineSnapshot(`
    "~ view wide
          ...
          c6,
          c7,
        - old,
        + new,
          c9,
          c10,
          ...

    Plan: 1 to change."
  `);
});

test("shows drift, hazards, rows in the way and locks", () => {
  const recorded = column("weather", "city", "varchar(40)");
  const plan = planOf({
    drift: [{ id: idOf(recorded), recorded, live: { ...recorded, type: "text" }, desired: recorded }],
    unmanaged: [column("weather", "extra", "text")],
    notes: ["A note."],
    hazards: [{ kind: "data-loss", object: 'public."My table".wind', message: "It loses 3 values." }],
    problems: [
      { object: "public.weather", message: "2 rows are null.", rows: 2, query: "SELECT 1", hint: "Fill them." },
    ],
    steps: [
      {
        sql: "ALTER TABLE weather DROP wind",
        transaction: 1,
        hazards: [],
        lock: {
          table: "public.weather",
          mode: "ACCESS EXCLUSIVE",
          blocks: "reads and writes",
          size: { bytes: 3 * 2 ** 20, rows: 12000 },
        },
      },
      { sql: "CREATE INDEX CONCURRENTLY i ON weather (city)", transaction: null, hazards: [] },
    ],
  });
  expect(renderPlan(plan)).toMatchInlineSnapshot(`
    "Changed by hand
      column weather.city
        recorded  varchar(40)
        live      text
        model     varchar(40)

    Not in the models, and left alone
      column weather.extra

    Notes
      A note.

    Hazards
      ! data-loss  It loses 3 values.
        --allow 'data-loss:public."My table".wind'

    Rows in the way
      ! 2 rows are null.
        SELECT 1;
        Fill them.

    SQL
      BEGIN;
      -- ACCESS EXCLUSIVE on public.weather (3 MB, about 12,000 rows): blocks reads and writes
      ALTER TABLE weather DROP wind;
      COMMIT;
      CREATE INDEX CONCURRENTLY i ON weather (city);

    Plan: 2 statements to run."
  `);
});

test("colour adds nothing but colour", () => {
  const plan = planOf({ changes: [created(table("a")), dropped(table("b"))] });
  const colored = renderPlan(plan, { color: true });
  expect(colored).toContain("\x1b[32m+ table a");
  expect(colored).toContain("\x1b[31m- table b");
  expect(stripVTControlCharacters(colored)).toBe(renderPlan(plan));
});

test.each(["text", "markdown", "json"] as const)("control characters never reach the %s format", (format) => {
  const name = "a\x1b[2J\r\x9b\u202e\x07b";
  const odd = column(name, name, "text", { comment: name });
  const plan = planOf({
    changes: [created(table(name)), created(odd)],
    drift: [{ id: idOf(odd), recorded: odd }],
    unmanaged: [odd],
    notes: [name],
    hazards: [{ kind: "data-loss", object: name, message: name }],
    problems: [{ object: name, message: name, rows: 1, query: name, hint: name }],
    steps: [{ sql: name, transaction: 1, hazards: [], lock: { table: name, mode: "SHARE", blocks: "writes" } }],
  });
  const text = renderPlan(plan, { format });
  expect(text).toContain("\\u001b[2J");
  expect(text.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
  if (format === "json") expect(JSON.parse(text).steps[0].sql).toBe(name);
});

test.each(["plain.name", `"it's" $HOME \`id\` \\ *`, "f(a, b)", "two\nlines\x1b 'é' \\"])(
  "a shell reads %j back",
  (text) => {
    expect(execFileSync("bash", ["-c", `printf %s ${shellWord(text)}`], { encoding: "utf8" })).toBe(text);
  },
);

test("a password in a statement is hidden from people, and kept in the script that has to run", () => {
  const create = "CREATE USER MAPPING FOR app SERVER s OPTIONS (password 's3cret')";
  const changes = [created({ kind: "raw", name: "mapping", create, drop: "DROP USER MAPPING FOR app SERVER s" })];
  const plan = planOf({ changes, steps: [{ sql: create, transaction: 1, hazards: [] }] });
  expect(renderPlan(plan) + renderPlan(plan, { format: "markdown" })).not.toContain("s3cret");
  expect(renderPlan(plan, { format: "sql" })).toContain(create);
});

test("says in a remark that a label or an identity's sequence is renamed", () => {
  const sky = (labels: string[]): Enum => ({ kind: "enum", schema: "public", name: "sky", labels });
  const id = (sequence: string) => column("weather", "id", "bigint", { identity: { options: {}, sequence } });
  const changes = [
    altered(id("readings_id_seq"), id("weather_id_seq")),
    altered(sky(["cloudy"]), { ...sky(["overcast"]), hints: { renamedLabels: [["cloudy", "overcast"]] } }),
  ];
  const text = renderPlan(planOf({ changes }));
  expect(text).toContain("    ~ column id  (sequence renamed to weather_id_seq)\n");
  expect(text).toContain("~ enum sky  ('cloudy') → ('overcast')  ('cloudy' renamed to 'overcast')\n");
});
