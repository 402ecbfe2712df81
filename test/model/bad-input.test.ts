import { expect, test } from "vitest";
import { MoultError } from "../../src/core/errors.js";
import {
  belongsTo,
  enumType,
  exclusion,
  field,
  hasMany,
  index,
  manyToMany,
  namespace,
  operator,
  partition,
  schema,
  sequence,
  sql,
  storedFunction,
  view,
} from "../../src/model/index.js";
import { compile, type Models } from "../../src/postgres/compile/compile.js";

/** Models are loaded with no type check, so anything can arrive. */
const untyped = (value: unknown): never => value as never;
const table = (options: object, fields: object = { city: field.string() }): Models => ({
  Weather: schema("weather", untyped(fields), options),
});
const column = (value: unknown): Models => table({}, { city: value });

const User = schema("users", { messages: hasMany(() => Message) });
const Message = schema("messages", { from: belongsTo(() => User), to: belongsTo(() => User) });
const Friend = schema("friends", { friends: manyToMany(() => Friend) });
const Loop = schema("loops", { next: belongsTo(() => Loop, { primaryKey: true }) });

const CASES: [models: Models, message: string, hint?: string][] = [
  [table({ indexes: [index("ctiy")] }), 'Weather: index 1: unknown field "ctiy"', 'Did you mean "city"?'],
  [table({ indexs: [] }), 'Weather: unknown option "indexs"', 'Did you mean "indexes"?'],
  [column(field.string(untyped({ sise: 3 }))), 'Weather: field "city": unknown option "sise"', 'Did you mean "size"?'],
  [column(field.string({ size: 0 })), 'option "size" cannot be 0'],
  [column(field.string), "it cannot be a function"],
  [column(field.string({ size: 3, default: "abcdef" })), "does not fit", "at most 3 characters"],
  [column(field.integer({ default: 1.5 })), "does not fit", "an integer"],
  [column(field.datetime({ default: "now()" })), "does not fit", "a fixed time"],
  [column(field.uuid(untyped({ default: () => "" }))), "a function is no value"],
  [column(field.enum(enumType("mood", ["happy"]), untyped({ default: "hapy" }))), "unknown label", '"happy"'],
  [column(field.integer({ serial: true, default: 1 })), "`default` cannot go with `serial`"],
  [column(field.integer({ primaryKey: true, null: true })), "cannot be null"],
  [column(field.decimal({ scale: 2 })), "no precision"],
  [column(field.array(field.text({ null: false }))), 'option "null" has no effect'],
  [column(field.custom("serial")), "serial is not a type"],
  [column(field.text({ column: "é".repeat(32) })), "(64 bytes)"],
  [column(belongsTo(() => undefined)), "missing model (found undefined)"],
  [column(belongsTo(() => (undefined as unknown as { Post: 1 }).Post)), "what it refers to is missing"],
  [column(belongsTo(() => schema(null, {}))), "a model that has no table"],
  [column(belongsTo(() => User, { foreignKey: ["a", "b"] })), "a key of 2 field(s) points at 1"],
  [table({}, { id: field.uuid() }), "clashes with the implicit primary key"],
  [table({}, { a: field.text(), b: field.text({ column: "a" }) }), "have the same column"],
  [
    table({}, { a: field.text({ renamedFrom: "c" }), b: field.text({ renamedFrom: "c" }) }),
    "two columns are renamed from",
  ],
  [table({ indexes: [index("city"), index("city", { unique: true })] }), "public.weather_city_index is used twice"],
  [table({ indexes: [index("city", { name: "weather_pkey" })] }), "public.weather_pkey is used twice"],
  [table({ indexes: [index("city", { method: "gin; --" })] }), 'option "method" cannot be'],
  [table({ constraints: [exclusion({ field: "city", with: "=) --" })] }), 'option "with" cannot be'],
  [table({ parameters: { "a) --": 1 } }), "a parameter's name cannot be"],
  [table({ checks: { named: "city <> ''" } }), 'check "named": it is a string'],
  [table({ checks: { named: sql`city = ${undefined}` } }), "cannot hold undefined"],
  [table({ grants: { app: ["selct"] } }), "unknown privilege", '"select"'],
  [table({ partitionBy: { list: "city" } }), 'the primary key must include "city"', '["id","city"]'],
  [{ A: schema("t", {}), B: schema("t", {}) }, "B: two models for the table public.t; the other is A"],
  [[User], "in several ways", "from_id or to_id"],
  [[Friend], "the same key in the join table"],
  [[Loop], "its key points at itself"],
  [[partition("p", Message, "default")], "its parent is not partitioned"],
  [[enumType("mood", ["a", "a"])], 'label "a" is there twice'],
  [[enumType("messages", []), Message], "public.messages is used twice"],
  [[sequence("s", { type: "smallint", max: 40_000 })], "does not fit in smallint"],
  [[storedFunction("f", { returns: "void" })], "it needs a `body`"],
  [[view("v", sql`-- later`)], "its SQL is empty"],
  [[operator("plus", { right: "integer", function: "f" })], "the symbol cannot be"],
  [[namespace("pg_mine")], "belong to PostgreSQL"],
  [[untyped(undefined)], "the models hold undefined"],
];

test.each(CASES.map(([models, message, hint = ""]) => ({ models, message, hint })))(
  "$message",
  ({ models, message, hint }) => {
    const attempt = () => compile(models, { defaultSchema: "public" });
    expect(attempt).toThrow(MoultError);
    expect(attempt).toThrow(
      expect.objectContaining({ message: expect.stringContaining(message), hint: expect.stringContaining(hint) }),
    );
  },
);
