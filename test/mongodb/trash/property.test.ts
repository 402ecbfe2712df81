// Random changes with writes between them, undone one by one, against an account of the same history in memory.

import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { BSON, Double, Int32 } from "mongodb";
import { auto, enumType, field, listTrash, rollback, schema } from "moult";
import { expect, test } from "vitest";
import { freshMongo, type TestMongo } from "../../support/mongodb.js";

const SEED = Number(process.env.MOULT_PROPERTY_SEED ?? 1);
const RUNS = Number(process.env.MOULT_PROPERTY_RUNS ?? 12);
const options = { allow: ["data-loss"], prune: true };

type Row = Record<string, unknown>;
type Rows = Map<number, Row>;
/** The types of the fields, by their names. */
type Shape = Record<string, string>;
/** It changes the rows, and gives the function that undoes that. */
type Effect = (rows: Rows) => (rows: Rows) => void;

const int = (value: unknown) => new Int32(Math.round(Number(value)));
const TYPES = {
  float: { make: field.float, values: [new Double(1.25), new Double(2), new Double(-3.75), null, undefined] },
  integer: { make: field.integer, values: [int(1), int(2), int(40), null, undefined] },
  text: { make: field.text, values: ["007", "7", "1e1", "12", null, undefined] },
  required: { make: (more) => field.text({ ...more, null: false, backfill: "0" }), values: ["0", "5"] },
  labels: { make: (more) => field.enum(enumType("two", ["a", "b"]), more), values: ["a", "b", null, undefined] },
  label: {
    make: (more) => field.enum(enumType("one", ["b"], { renamedLabels: { a: "b" } }), more),
    values: ["b", null, undefined],
  },
};

const unlessNull = (convert: (value: unknown) => unknown) => (value: unknown) =>
  value === null || value === undefined ? value : convert(value);
const same = (value: unknown) => value;
/** A change of type, and what its undo makes of a value that was written since. */
const CONVERSIONS = [
  { from: "float", to: "integer", forth: unlessNull(int), back: same },
  { from: "text", to: "integer", forth: unlessNull(int), back: unlessNull((value) => String(Number(value))) },
  { from: "integer", to: "text", forth: unlessNull((value) => String(Number(value))), back: unlessNull(int) },
  { from: "text", to: "required", forth: (value: unknown) => value ?? "0", back: same },
  { from: "labels", to: "label", forth: (value: unknown) => (value === "a" ? "b" : value), back: same },
];

function put(row: Row, name: string, value: unknown): void {
  if (value === undefined) delete row[name];
  else row[name] = value;
}

/** Moves each value from one name to another. A row that still has the result gets its old value back. */
function rewriting(former: string, present: string, forth: typeof same, back: typeof same): Effect {
  function move(row: Row, from: string, to: string, value: unknown): void {
    put(row, from, undefined);
    put(row, to, value);
  }
  return (rows) => {
    const old = new Map([...rows].map(([id, row]) => [id, row[former]]));
    for (const row of rows.values()) move(row, former, present, forth(row[former]));
    return (later) => {
      for (const [id, row] of later) {
        const isUntouched = old.has(id) && isDeepStrictEqual(row[present], forth(old.get(id)));
        move(row, present, former, isUntouched ? old.get(id) : back(row[present]));
      }
    };
  };
}

const missing = () => undefined;
const droppingAll: Effect = (rows) => {
  const old = [...rows];
  rows.clear();
  return (later) => {
    for (const [id, row] of old) later.set(id, row);
  };
};

class History {
  readonly rows: Rows = new Map();
  readonly undos: ((rows: Rows) => void)[] = [];
  /** Left out while the collection is dropped. */
  shape: Shape | undefined = {};
  readonly #mongo: TestMongo;
  readonly #numbers: Iterator<number>;
  #lastId = 0;

  constructor(mongo: TestMongo, numbers: Iterator<number>) {
    this.#mongo = mongo;
    this.#numbers = numbers;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.#numbers.next().value % choices.length];
  }

  async start(): Promise<void> {
    const types = Object.keys(TYPES);
    this.shape = { a: this.pick(types), b: this.pick(types), c: this.pick(types) };
    await this.#migrate({});
  }

  /** One run, in which each field may change. */
  async change(): Promise<void> {
    const before = this.shape;
    const renames: Shape = {};
    const dropsAll = before !== undefined && this.pick([true, false, false, false, false, false]);
    this.shape = dropsAll ? undefined : { ...before };
    const effects = dropsAll ? [droppingAll] : Object.keys(before ?? {}).flatMap((name) => this.#alter(name, renames));
    if (!dropsAll) effects.push(this.#add());
    if (!before) effects.push(() => (rows) => rows.clear());
    const undos = effects.map((effect) => effect(this.rows));
    this.undos.push((rows) => undos.map((undo) => undo(rows)));
    await this.#migrate(renames);
  }

  #newName(): string {
    this.#lastId += 1;
    return `f${this.#lastId}`;
  }

  #add(): Effect {
    const name = this.#newName();
    this.shape[name] = this.pick(["float", "integer", "text", "labels"]);
    return rewriting(name, name, missing, missing);
  }

  #alter(name: string, renames: Shape): Effect[] {
    const type = this.shape[name];
    const action = this.pick(["keep", "drop", "convert", "convert", "rename"]);
    if (action === "keep") return [];
    delete this.shape[name];
    if (action === "drop") return [rewriting(name, name, missing, missing)];
    const unchanged = { to: type, forth: same, back: same };
    const { to, forth, back } = this.pick(CONVERSIONS.filter(({ from }) => from === type)) ?? unchanged;
    const present = action === "rename" ? this.#newName() : name;
    if (present !== name) renames[present] = name;
    this.shape[present] = to;
    return [rewriting(name, present, forth, back)];
  }

  async #migrate(renames: Shape): Promise<void> {
    const fields = Object.entries(this.shape ?? {}).map(([name, type]) => [
      name,
      TYPES[type].make({ renamedFrom: renames[name] }),
    ]);
    const models = this.shape ? [schema("items", Object.fromEntries(fields))] : [];
    await auto(this.#mongo.url, [schema("others", {}), ...models], options);
  }

  /** Inserts two rows, sets some fields of one, and may delete one. */
  async write(): Promise<void> {
    if (!this.shape) return;
    for (const _id of [++this.#lastId, ++this.#lastId]) {
      this.rows.set(_id, {});
      await this.#store(_id, Object.keys(this.shape));
    }
    const names = Object.keys(this.shape).filter(() => this.pick([true, false]));
    await this.#store(this.pick([...this.rows.keys()]), names);
    const _id = this.pick([...this.rows.keys(), -1, -1]);
    this.rows.delete(_id);
    await this.#mongo.db.collection("items").deleteOne({ _id });
  }

  async #store(_id: number, names: readonly string[]): Promise<void> {
    const row = this.rows.get(_id);
    for (const name of names) put(row, name, this.pick(TYPES[this.shape[name]].values));
    await this.#mongo.db.collection("items").replaceOne({ _id }, row, { upsert: true });
  }

  async compare(): Promise<void> {
    const expected = [...this.rows].sort(([a], [b]) => a - b).map(([_id, row]) => ({ _id, ...row }));
    expect(await this.#mongo.exactly("items")).toEqual(
      expected.map((row) => BSON.EJSON.serialize(row, { relaxed: false })),
    );
  }
}

async function changeAndUndo(numbers: Iterator<number>): Promise<void> {
  const mongo = await freshMongo();
  const history = new History(mongo, numbers);
  await history.start();
  for (let run = 0; run < 4; run += 1) {
    await history.write();
    await history.change();
    await history.compare();
  }
  await history.write();
  for (const undo of history.undos.toReversed()) {
    await rollback(mongo.url, options);
    undo(history.rows);
    await history.compare();
  }
  expect((await listTrash(mongo.url)).entries.filter(({ byRollback }) => !byRollback)).toEqual([]);
}

test("every rollback gives the documents that the account has", { timeout: 60_000 + RUNS * 10_000 }, async () => {
  const streams = fc.infiniteStream(fc.noBias(fc.nat(9999)));
  await fc.assert(fc.asyncProperty(streams, changeAndUndo), { seed: SEED, numRuns: RUNS, endOnFailure: true });
});
