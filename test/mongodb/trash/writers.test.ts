import { setTimeout } from "node:timers/promises";
import type { Collection } from "mongodb";
import { auto, field, rollback, schema } from "moult";
import { expect, test } from "vitest";
import { mongoWithItems } from "../../support/mongodb.js";

const DOCUMENTS = 4000;
const allow = ["data-loss"];
const items = (fields: object, mongodb: object = {}) =>
  schema("items", { hits: field.integer(), ...fields } as never, { mongodb });

/** Runs `write` over and over while `work` runs. */
async function beside(write: (turn: number) => Promise<void>, work: () => Promise<unknown>): Promise<void> {
  let isOver = false;
  const writing = (async () => {
    for (let turn = 0; !isOver; turn += 1) await write(turn);
  })();
  await work().finally(() => {
    isOver = true;
  });
  await writing;
}

async function prepare(mongodb: object = {}) {
  const account = Array.from({ length: DOCUMENTS }, (_, at) => ({ hits: 0, value: at + 0.25 }));
  const mongo = await mongoWithItems(items({ value: field.float() }, mongodb), account);
  const collection: Collection = mongo.db.collection("items", { writeConcern: { w: 1 } });
  /** Adds to a value for as long as the run has not taken it, and notes what the server has acknowledged. */
  async function add(_id: number): Promise<void> {
    const { matchedCount } = await collection.updateOne({ _id, value: { $type: "double" } }, { $inc: { value: 1 } });
    account[_id].value += matchedCount;
  }
  async function hit(turn: number): Promise<void> {
    const _id = (turn * 7919) % DOCUMENTS;
    await collection.updateOne({ _id }, { $inc: { hits: 1 } });
    account[_id].hits += 1;
  }
  return { ...mongo, account, add, hit };
}

test.each([
  ["a drop", {}],
  ["a conversion", { value: field.integer() }],
])("what is written during %s is kept, and what is written during its rollback stays", async (_name, fields) => {
  const { url, documents, account, add, hit } = await prepare();
  await beside(
    (turn) => add((turn * 7919) % DOCUMENTS),
    () => auto(url, [items(fields)], { allow }),
  );
  await beside(hit, () => rollback(url));
  expect(account.some(({ value }, at) => value !== at + 0.25)).toBe(true);
  expect(await documents("items")).toEqual(account);
});

// A capped collection has no transactions, so there the run may have to wait until the writer ends.
test.each([
  ["plain", {}, Number.POSITIVE_INFINITY],
  ["capped", { capped: { size: 1_048_576 } }, 2000],
])("a value of a %s collection that is written to without a pause is kept", async (_name, mongodb, turns) => {
  const { url, documents, account, add } = await prepare(mongodb);
  await beside(
    (turn) => (turn < turns ? add(7) : setTimeout(10)),
    () => auto(url, [items({}, mongodb)], { allow }),
  );
  expect(await documents("items")).toEqual(account.map(({ hits }) => ({ hits })));
  await rollback(url);
  expect(await documents("items")).toEqual(account);
});
