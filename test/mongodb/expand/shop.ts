import { auto, check, embedsMany, field, index, schema, status } from "moult";
import { createRepo } from "moult/repo";
import { expect, onTestFinished } from "vitest";
import { freshMongo, type TestMongo } from "../../support/mongodb.js";

export const OldUser = schema("users", {
  email: field.string({ null: false }),
  login: field.string({ null: false, unique: true }),
  plan: field.string({ null: false, default: "free" }),
  bio: field.string({ size: 100 }),
  pets: embedsMany({ name: field.text(), legs: field.integer({ null: false, default: 4 }) }),
});
export const Log = schema("logs", { text: field.text() }, { indexes: [index("text")] });

export const NewUser = schema("users", {
  email: field.string({ null: false, unique: true }),
  role: field.string({ null: false, default: "member" }),
  theme: field.string({ default: "light" }),
  bio: field.string({ size: 5, null: false, backfill: "none" }),
  pets: embedsMany({ name: field.text(), kind: field.text({ null: false, default: "cat" }) }),
});
export const Team = schema("teams", { name: field.text({ null: false }) });

export const OLD = [OldUser, Log];
export const NEW = [NewUser, Team];
export const EXPAND = { prune: true, expand: true };
export const CONTRACT = { prune: true, allow: ["data-loss"] };

/** A database with the old models, and a user whose email is `first`. */
export async function oldShop() {
  const mongo = await freshMongo();
  const repo = createRepo(mongo.url);
  onTestFinished(() => repo.close());
  await auto(mongo.url, OLD);
  const oldCode = (email: string) => repo.insert(OldUser, { email, login: email, pets: [{ name: "Rex", legs: 3 }] });
  const newCode = (email: string) =>
    repo.insert(NewUser, { email, role: "admin", theme: null, bio: "hi", pets: [{ name: "Tom", kind: "dog" }] });
  await oldCode("first");
  await repo.insert(Log, { text: "kept" });
  return { ...mongo, repo, oldCode, newCode };
}

/** Validators and indexes, whatever the order of the required fields. */
export async function formOf({ collections, options, indexes }: TestMongo) {
  const form: Record<string, unknown> = {};
  for (const name of await collections()) {
    const { validator, validationLevel = "strict" } = (await options(name)) ?? {};
    validator?.$jsonSchema.required?.sort();
    form[name] = { validator, validationLevel, indexes: await indexes(name) };
  }
  return form;
}

export async function formFor(models: Parameters<typeof auto>[1]) {
  const mongo = await freshMongo();
  await auto(mongo.url, models);
  return formOf(mongo);
}

export type Shop = Awaited<ReturnType<typeof oldShop>>;

const FILLED = { role: "member", theme: "light", bio: "none", pets: [{ name: "Rex", kind: "cat" }] };
const AS_WRITTEN = { role: "admin", theme: null, bio: "hi", pets: [{ name: "Tom", kind: "dog" }] };

export async function writeWithBoth({ oldCode, newCode }: Shop): Promise<void> {
  await oldCode("old 1");
  await oldCode("old 2");
  await newCode("new 1");
  await newCode("new 2");
}

export async function expandedShop(): Promise<Shop> {
  const shop = await oldShop();
  await auto(shop.url, NEW, EXPAND);
  await writeWithBoth(shop);
  return shop;
}

export const heldIn = async (url: string) => (await status(url)).expanded?.map(({ name }) => name);

export async function expectContracted(shop: Shop, form: unknown): Promise<void> {
  expect(await shop.documents("users")).toMatchObject([FILLED, FILLED, FILLED, AS_WRITTEN, AS_WRITTEN]);
  expect([await formOf(shop), await heldIn(shop.url)]).toEqual([form, undefined]);
  expect((await check(shop.url, NEW, CONTRACT)).ok).toBe(true);
}
