import { belongsTo, embedsMany, embedsOne, field, index, partition, schema, sql, timestamps } from "moult";
import { cast, change, from, ValidationError } from "moult/repo";
import { expect, test } from "vitest";
import { Comment, Post, User, Weather } from "./models.js";
import type { Fixture } from "./setup.js";

const Audit = schema("audits", { what: field.string({ unique: true }) });

const Account = schema(
  "accounts",
  {
    email: field.string({ null: false }),
    password: field.virtual(field.string()),
    hash: field.string({ null: false }),
    address: field.custom("inet"),
    owner: belongsTo(() => User, { deferrable: "deferred" }),
  },
  {
    indexes: [index(sql`lower(email)`, { unique: true, name: "one_email" })],
    callbacks: {
      async beforeInsert(values, { repo }) {
        values.hash = `#${values.password?.length}`;
        await repo.insert(Audit, { what: `before ${values.email}` });
      },
      async afterInsert(row, { repo }) {
        if (row.email === "boom") throw new Error("boom");
        await repo.insert(Audit, { what: `inserted ${row.id}` });
      },
      beforeUpdate(changes, row, { addError }) {
        if (changes.email === "root") addError("email", "is reserved");
        if (changes.password) changes.hash = `${row.hash}#${changes.password.length}`;
      },
      async afterUpdate(row, { repo }) {
        await repo.insert(Audit, { what: `updated ${row.hash}` });
      },
      async beforeDelete(row, { repo }) {
        await repo.insert(Audit, { what: `deleting ${row.id}` });
      },
      async afterDelete(_row, { repo }) {
        await repo.insert(Audit, {
          what: `${await repo.query("select from accounts").then((rows) => rows.length)} left`,
        });
      },
    },
  },
);

const Item = schema(null, {
  sku: field.string({ size: 3, null: false }),
  count: field.integer({ default: 1 }),
  serial: field.bigint({ as: "bigint" }),
});

const Order = schema("orders", {
  shipping: embedsOne({
    city: field.string({ column: "town" }),
    due: field.datetime(),
    gift: embedsOne({ to: field.text() }),
  }),
  items: embedsMany(Item),
});

const Thread = schema("threads", { replies: embedsMany({ text: field.text(), ...timestamps() }) });

const Event = schema("events", { code: field.integer({ primaryKey: true }) }, { partitionBy: { list: "code" } });
const OtherEvents = partition("other_events", Event, "default");

export const changesetModels = [Audit, Account, Order, Thread, Event, OtherEvents];

export function changesets(fixture: Fixture): void {
  const audits = async () => (await fixture.repo.all(from(Audit).orderBy("id"))).map((audit) => audit.what);
  const signUp = (email: string, more = {}) =>
    cast(Account, { email, password: "secret", ...more }, ["email", "password", "address", "owner_id"]);

  test("a valid changeset is written, and an invalid one is never sent", async () => {
    const { repo, log } = fixture;
    const invalid = await repo.insert(cast(Weather, { prcp: "wet" }, ["city", "prcp"]));
    expect(invalid).toMatchObject({ ok: false, errors: { city: ["can't be blank"], prcp: ["is invalid"] } });
    expect(log).toEqual([]);
    const result = await repo.insert(cast(Weather, { city: "Oslo", prcp: "1.5", id: "9" }, ["city", "prcp"]));
    if (!result.ok) throw new Error("The insert failed.");
    expect(result.row).toMatchObject({ id: "1", prcp: 1.5 });
    const edit = cast(result.row, { city: "Oslo", prcp: "" }, ["city", "prcp"]);
    expect(edit.changes).toEqual({ prcp: null });
    expect(await repo.update(edit)).toMatchObject({ ok: true, row: { prcp: null } });
    await expect(repo.insert(edit)).rejects.toMatchObject({ code: "invalid_changeset" });
  });

  test("a violation is an error on its field, with nothing declared", async () => {
    const { repo } = fixture;
    const oslo = await repo.insert(Weather, { city: "Oslo", temp_lo: 5 });
    await repo.insert(Event, { code: 1 });
    const taken = ["has already been taken"];
    const outcomes = [
      await repo.insert(change(Weather, { city: "Oslo" })),
      await repo.update(change(oslo, { temp_hi: 0 })),
      await repo.insert(change(Weather, { city: "Ur", temp_lo: 1, temp_hi: 0 }), { source: "history_weather" }),
      await repo.insert(change(Post, { authorId: 7 })),
      await repo.insert(change(Weather)),
      await repo.insert(change(Event, { code: 1 })),
    ];
    expect(outcomes.map((outcome) => !outcome.ok && outcome.errors)).toEqual([
      { city: taken },
      { temp_hi: ["is invalid"] },
      { temp_lo: ["is invalid"], temp_hi: ["is invalid"] },
      { authorId: ["does not exist"] },
      { city: ["can't be blank"] },
      { code: taken },
    ]);
    const plain = repo.transaction((tx) => tx.insert(Weather, { city: "Oslo" }));
    await expect(plain).rejects.toThrow(ValidationError);
    await expect(plain).rejects.toMatchObject({ errors: { city: taken }, cause: { sqlState: "23505" } });
  });

  test("so are an expression index, a deferred key, and text that the column's type rejects", async () => {
    const { repo } = fixture;
    await repo.insert(signUp("ann"));
    expect(await repo.insert(signUp("ANN"))).toMatchObject({ errors: { email: ["has already been taken"] } });
    expect(await repo.insert(signUp("bob", { owner_id: "4" }))).toMatchObject({
      errors: { owner_id: ["does not exist"] },
    });
    expect(await repo.insert(signUp("bob", { address: "nowhere" }))).toMatchObject({
      errors: { address: ["is invalid"] },
    });
    expect(await audits()).toEqual(["before ann", "inserted 1"]);
  });

  test("a row that others point at cannot be deleted, and the error names the association", async () => {
    const { repo } = fixture;
    const [author, commenter] = [await repo.insert(User, { name: "a" }), await repo.insert(User, { name: "b" })];
    await repo.insert(Post, { authorId: author.id });
    await repo.insert(Comment, { author_id: commenter.id });
    expect(await repo.delete(change(author))).toMatchObject({ ok: false, errors: { posts: ["still exist"] } });
    await expect(repo.delete(commenter)).rejects.toMatchObject({ errors: { base: ["is still in use"] } });
  });

  test("callbacks run in order, and a virtual field is never sent", async () => {
    const { repo, log } = fixture;
    const account = await repo.insert(Account, { email: "ann", password: "secret", hash: "" });
    await repo.delete(await repo.update(account, { password: "new secret" }));
    expect(account).toEqual({ id: "1", email: "ann", hash: "#6", address: null, owner_id: null });
    expect(await audits()).toEqual(["before ann", "inserted 1", "updated #6#10", "deleting 1", "0 left"]);
    expect(JSON.stringify(log)).not.toMatch(/secret|password/);
  });

  test("a callback that throws or adds an error undoes the whole write", async () => {
    const { repo } = fixture;
    await expect(repo.insert(signUp("boom"))).rejects.toThrow("boom");
    expect([await repo.count(Account), await audits()]).toEqual([0, []]);
    const account = await repo.insert(Account, { email: "ann", hash: "" });
    expect(await repo.update(change(account, { email: "root" }))).toMatchObject({ errors: { email: ["is reserved"] } });
    await expect(repo.insert(signUp("ann"))).rejects.toThrow("Cannot insert this row of audits");
  });

  test("embeds are cast, stored as jsonb, and read back typed", async () => {
    const { repo } = fixture;
    const shipping = { city: "Oslo", due: "2024-05-01T10:00", gift: { to: "Ann" }, admin: "1" };
    const form = { shipping, items: { 0: { sku: "a", serial: "9007199254740993" } } };
    const result = await repo.insert(cast(Order, form, ["shipping", "items"]));
    if (!result.ok) throw new Error("The insert failed.");
    expect(result.row).toEqual({
      id: "1",
      shipping: { city: "Oslo", due: new Date("2024-05-01T10:00Z"), gift: { to: "Ann" } },
      items: [{ sku: "a", count: 1, serial: 9007199254740993n }],
    });
    const stored = await repo.query(
      "select pg_typeof(items)::text as type, items, shipping ->> 'town' as town from orders",
    );
    expect(stored).toEqual([
      { type: "jsonb", items: [{ sku: "a", count: 1, serial: "9007199254740993" }], town: "Oslo" },
    ]);
    expect(await repo.exists(from(Order).where("shipping", "@>", { city: "Oslo" }))).toBe(true);
    const moved = await repo.update(cast(result.row, { shipping: { city: "Rome" } }, ["shipping"]));
    expect(moved).toMatchObject({ row: { shipping: { city: "Rome", gift: { to: "Ann" } } } });
    await repo.query(`update orders set items = '[{"sku": "old", "dropped": 1}]'`);
    expect((await repo.get(Order, 1))?.items).toEqual([{ sku: "old", count: 1, serial: null }]);
  });

  test("an embed's timestamps are filled in, for values and for a cast", async () => {
    const { repo } = fixture;
    const values = { replies: [{ text: "hi" }] };
    const replies = [{ text: "hi", inserted_at: expect.any(Date), updated_at: expect.any(Date) }];
    expect(await repo.insert(Thread, values)).toEqual({ id: "1", replies });
    expect(await repo.insert(cast(Thread, values, ["replies"]))).toEqual({ ok: true, row: { id: "2", replies } });
  });

  test("an error inside an embed has its path", async () => {
    const items = [{ sku: "long" }, { count: "x" }, { sku: "ok", count: "0" }];
    const castItem = (params: object) => cast(Item, params, ["sku", "count"]).validateRange("count", { min: 1 });
    expect(
      cast(Order, { items, shipping: "x" }, ["items", "shipping"], { embeds: { items: castItem } }).errors,
    ).toEqual({
      "items.0.sku": ["should be at most 3 characters"],
      "items.1.sku": ["can't be blank"],
      "items.1.count": ["is invalid"],
      "items.2.count": ["must be at least 1"],
      shipping: ["is invalid"],
    });
    await expect(fixture.repo.insert(Order, { items: [{ sku: "long" }] })).rejects.toThrow("items.0.sku should be");
  });
}
