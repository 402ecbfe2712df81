import { describe, expect, test } from "vitest";
import { field, index, partition, RefusedError, schema } from "../../../src/index.js";
import { freshDatabase } from "../../support/database.js";
import { definitionsOf, expectSettled, sqlOf, sync, undo } from "./support.js";

describe("a table that was renamed by hand", () => {
  test.each([
    ["primary key public.moved.t_pkey", schema("t", {})],
    ["index public.t_a_index", schema("t", { a: field.text() }, { primaryKey: false, indexes: [index("a")] })],
    ["sequence public.t_n_seq", schema("t", { n: field.integer({ serial: true }) }, { primaryKey: false })],
  ])("is not created anew while the %s has the name", async (holder, model) => {
    const db = await freshDatabase();
    await sync(db, [model]);
    await db.query("ALTER TABLE t RENAME TO moved");
    const definitions = await definitionsOf(db);

    const refusal = await sync(db, [model], { allow: ["all"] }).catch((error) => error);
    expect(refusal).toBeInstanceOf(RefusedError);
    expect(refusal).toMatchObject({
      code: "name_taken",
      message: expect.stringContaining(`belongs to the ${holder}`),
      hint: expect.stringContaining("If public.moved was public.t, rename it back"),
    });
    expect(await definitionsOf(db)).toEqual(definitions);

    await db.query("ALTER TABLE moved RENAME TO t");
    await expectSettled(db, [model]);
  });

  test("keeps its rows when its model takes the new name", async () => {
    const db = await freshDatabase();
    const models = (name: string) => [schema(name, { a: field.text() }, { indexes: [index("a")] })];
    await sync(db, models("t"));
    await db.query("INSERT INTO t (a) VALUES ('kept'); ALTER TABLE t RENAME TO moved");
    await sync(db, models("moved"));
    await expectSettled(db, models("moved"));
    expect(await db.value("SELECT a FROM moved")).toBe("kept");
  });
});

test.each([
  ["CREATE TYPE t AS ENUM ()", "the enum public.t"],
  ["CREATE SEQUENCE t_pkey", "the sequence public.t_pkey"],
])("a new table is refused after %s", async (statement, holder) => {
  const db = await freshDatabase();
  await db.query(statement);
  await expect(sync(db, [schema("t", {})])).rejects.toMatchObject({
    code: "name_taken",
    message: expect.stringContaining(`belongs to ${holder},`),
  });
});

test.each([
  ["an index", "CREATE INDEX t_a_index ON other (a)"],
  ["a primary key", "CREATE INDEX t_pkey ON other (a)"],
  ["the table", "CREATE INDEX t ON other (a)"],
])("a plan is refused where %s of a new model has its name on an unmanaged table", async (_what, statement) => {
  const db = await freshDatabase();
  await db.query(`CREATE TABLE other (a text); ${statement}`);
  await expect(sync(db, [schema("t", { a: field.text() }, { indexes: [index("a")] })])).rejects.toMatchObject({
    code: "name_taken",
    message: expect.stringContaining("public.other"),
  });
});

test("an identity's usual name may be taken, since the server then chooses another", async () => {
  const db = await freshDatabase();
  await db.query("CREATE SEQUENCE t_id_seq");
  expect((await sync(db, [schema("t", {})])).status).toBe("applied");
});

test("an index's name passes from one managed table to another, and back", async () => {
  const db = await freshDatabase();
  const fields = { a: field.text() };
  const indexed = (name: string) => schema(name, fields, { indexes: [index("a", { name: "shared" })] });
  await sync(db, [indexed("first"), schema("second", fields)]);
  const definitions = await definitionsOf(db);
  await sync(db, [indexed("second")], { allow: ["data-loss"] });
  await undo(db);
  expect(await definitionsOf(db)).toEqual(definitions);
});

test("renaming a partitioned table's index leaves its namesake in another schema alone", async () => {
  const db = await freshDatabase();
  const family = (inSchema: string, name: string) => {
    const options = { schema: inSchema, primaryKey: false, partitionBy: { list: "a" } } as const;
    const Whole = schema("whole", { a: field.text() }, { ...options, indexes: [index("a", { name })] });
    return [Whole, partition("part", Whole, "default", { schema: inSchema, parentIndexes: { [name]: "of_part" } })];
  };
  await sync(db, [...family("one", "by_a"), ...family("two", "by_a")]);
  const after = [...family("one", "renamed"), ...family("two", "by_a")];
  expect(sqlOf((await sync(db, after)).plan)).toEqual(["ALTER INDEX one.by_a RENAME TO renamed"]);
  await expectSettled(db, after);
});
