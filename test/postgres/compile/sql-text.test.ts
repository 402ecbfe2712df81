import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { enumType, type Field, field, type SqlFragment, schema, sql } from "../../../src/model/index.js";
import { expressionSql, standalone, statementsSql } from "../../../src/postgres/compile/sql-text.js";
import { freshDatabase } from "../../support/database.js";
import { scratchFolder } from "../../support/project.js";
import { compiled } from "./support.js";

const scope = standalone("public");

test.each<[SqlFragment, string]>([
  [sql`a ~ '\d\n\\'`, "a ~ '\\d\\n\\\\'"],
  [sql`'\`'`, "'`'"],
  [sql`a in (${["it's", 1, null, true]})`, "a in ('it''s', 1, NULL, true)"],
  [sql`1-${-1}`, "1-(-1)"],
  [sql`a > 0; -- why`, "a > 0"],
  [sql`a; /* one /* two */ */ ;`, "a"],
  [sql`a = '--;' || "b--" || $x$--$x$ || E'\'--'`, `a = '--;' || "b--" || $x$--$x$ || E'\\'--'`],
  [sql`(${sql`select 1; -- one`}) > 0`, "(select 1) > 0"],
  [sql`${schema("user", {})}, ${() => enumType("Mood", [], { schema: "lib" })}`, '"user", lib."Mood"'],
  [sql.identifier("Sales", "order"), '"Sales"."order"'],
])("an expression is ready to embed: %#", (fragment, text) => {
  expect(expressionSql(fragment, scope)).toBe(text);
});

test("a body keeps its semicolons, and a nested comment ends with its line", () => {
  expect(statementsSql(sql` begin ${sql`perform 1; -- one`} end; `, scope)).toBe(" begin perform 1; -- one\n end; ");
});

test("a file gives the same SQL however it was saved", () => {
  const folder = scratchFolder({
    "a.sql": "\ufeffselect 'é',\r\n2;\r\n",
    "b.sql": Buffer.from("\ufeffselect 'é',\r2", "utf16le"),
  });
  const texts = [folder.path("a.sql"), pathToFileURL(folder.path("b.sql"))].map((file) =>
    expressionSql(sql.file(file), scope),
  );
  expect(texts).toEqual(["select 'é',\n2", "select 'é',\n2"]);
});

test("the server reads each default as the value that was given", async () => {
  const cases: [Field, unknown][] = [
    [field.string({ default: "now()" }), "now()"],
    [field.text({ default: "'); drop table t; --\\" }), "'); drop table t; --\\"],
    [field.integer({ default: -2147483648 }), -2147483648],
    [field.bigint({ default: 2n ** 62n }), "4611686018427387904"],
    [field.float({ default: 1e-7 }), 1e-7],
    [field.float({ default: Number.NEGATIVE_INFINITY }), Number.NEGATIVE_INFINITY],
    [field.decimal({ default: "-0.10" }), "-0.10"],
    [field.datetime({ default: new Date(5) }), new Date(5)],
    [field.binary({ default: Uint8Array.of(0, 255) }), Buffer.of(0, 255)],
    [field.jsonb({ default: { a: ["'\\"] } }), { a: ["'\\"] }],
    [field.json({ default: "text" }), "text"],
    [field.array(field.text(), { default: ["", "NULL", null, 'a,"\\'] }), ["", "NULL", null, 'a,"\\']],
    [field.array(field.jsonb(), { default: [[1], { b: 2 }] }), [[1], { b: 2 }]],
    [field.custom("char(3)", { default: "abcdef" }), "abcdef"],
  ];
  const database = await freshDatabase();
  for (const [value, expected] of cases) {
    const [found] = compiled("default", [schema("t", { value })]);
    expect(await database.value(`SELECT ${found?.expression}`)).toEqual(expected);
  }
});
