// Random changes with writes between them, and then a rollback of each in turn, against an account kept in memory.
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { field, schema, sql } from "../../../src/index.js";
import { createDatabase, type TestDatabase } from "../../support/database.js";
import { makeAwkward, sync, undo, wipe } from "../auto/support.js";

/** A number as the database prints it. */
type Value = string | null;
type Row = Map<string, Value>;
type Type = "decimal" | "rounded" | "cents";
interface Column {
  type: Type;
  required?: boolean;
  renamedFrom?: string;
}
interface Table {
  columns: Map<string, Column>;
  rows: Map<number, Row>;
}
type Account = Map<string, Table>;
type Undo = () => void;

const round = (value: number): string => String(Math.floor(value + 0.5));
const FORTH = {
  rounded: (value: string) => round(Number(value)),
  cents: (value: string) => round(Number(value.replace(".", ""))),
};
const BACK = { rounded: (value: string) => value, cents: (value: string) => (Number(value) / 100).toFixed(2) };

function fieldOf(name: string, { type, required, renamedFrom }: Column) {
  const options = { renamedFrom, ...(required && { null: false, backfill: 0 }) };
  if (type === "decimal") return field.decimal({ ...options, precision: 12, scale: 2 } as never);
  const column = sql.raw(name);
  const hints = type === "cents" ? { using: sql`${column} * 100`, reverse: sql`${column} / 100.0` } : {};
  return field.integer({ ...options, ...hints } as never);
}

const modelsOf = (account: Account) =>
  [...account].map(([name, { columns }]) =>
    schema(name, Object.fromEntries([...columns].map(([column, definition]) => [column, fieldOf(column, definition)]))),
  );

const valuesIn = ({ rows }: Table, name: string) => new Map([...rows].map(([id, row]) => [id, row.get(name) ?? null]));

/** Sets a column's values, and gives what takes that back: untouched rows get their old value, and others `back`. */
function overwrite(table: Table, name: string, forth: (value: Value) => Value, back: (value: Value) => Value): Undo {
  const old = valuesIn(table, name);
  for (const row of table.rows.values()) row.set(name, forth(row.get(name) ?? null));
  const written = valuesIn(table, name);
  return () => {
    for (const [id, row] of table.rows) {
      const value = row.get(name) ?? null;
      row.set(name, written.get(id) === value ? (old.get(id) ?? null) : back(value));
    }
  };
}

function rename(table: Table, from: string, to: string, column: Column): void {
  table.columns.delete(from);
  table.columns.set(to, column);
  for (const row of table.rows.values()) row.set(to, row.get(from) ?? null).delete(from);
}

function changeColumn(kind: string, table: Table, name: string, fresh: string): Undo | undefined {
  const column = table.columns.get(name) as Column;
  const restoring =
    (values: Undo): Undo =>
    () => {
      values();
      table.columns.set(name, column);
    };
  if (kind === "drop column" && !column.required) {
    table.columns.delete(name);
    return restoring(
      overwrite(
        table,
        name,
        () => null,
        () => null,
      ),
    );
  }
  if (kind === "rename") {
    rename(table, name, fresh, { ...column, renamedFrom: name });
    return () => rename(table, fresh, name, column);
  }
  if (kind === "require" && !column.required) {
    table.columns.set(name, { ...column, required: true });
    return restoring(
      overwrite(
        table,
        name,
        (value) => value ?? (column.type === "decimal" ? "0.00" : "0"),
        (value) => value,
      ),
    );
  }
  if ((kind !== "rounded" && kind !== "cents") || column.type !== "decimal") return undefined;
  table.columns.set(name, { ...column, type: kind });
  return restoring(
    overwrite(
      table,
      name,
      (value) => value && FORTH[kind](value),
      (value) => value && Number(BACK[kind](value)).toFixed(2),
    ),
  );
}

function change(account: Account, kind: string, pick: number, fresh: string): Undo | undefined {
  const [tableName, table] = [...account][pick % account.size] ?? [];
  if (!table || !tableName || kind === "add table") {
    account.set(fresh, {
      columns: new Map([
        ["a", { type: "decimal" }],
        ["b", { type: "decimal" }],
      ]),
      rows: new Map(),
    });
    return () => account.delete(fresh);
  }
  if (kind === "drop table") {
    account.delete(tableName);
    return () => account.set(tableName, table);
  }
  const name = [...table.columns.keys()][pick % table.columns.size];
  if (name !== undefined && kind !== "add column") return changeColumn(kind, table, name, fresh);
  table.columns.set(fresh, { type: "decimal" });
  return () => table.columns.delete(fresh);
}

let db: TestDatabase;
beforeAll(async () => {
  db = await makeAwkward(await createDatabase());
});
afterAll(() => db.cleanup());

async function write(
  account: Account,
  [kind, pick, amount]: [string, number, number | null],
  newId: number,
): Promise<void> {
  const [name, table] = [...account][pick % account.size] ?? [];
  if (!table) return;
  const id = kind === "insert" ? newId : [...table.rows.keys()][pick % table.rows.size];
  if (id === undefined) return;
  if (kind === "delete") {
    table.rows.delete(id);
    await db.query(`DELETE FROM ${name} WHERE id = ${id}`);
    return;
  }
  const row = table.rows.get(id) ?? new Map<string, Value>();
  for (const [at, [column, { type, required }]] of [...table.columns].entries()) {
    const number = amount === null && !required ? null : (amount ?? 0) + at;
    if (kind === "insert" || (pick + at) % 2 === 0)
      row.set(column, number === null ? null : type === "decimal" ? (number / 100).toFixed(2) : String(number));
  }
  table.rows.set(id, row);
  const columns = [...table.columns.keys()];
  const values = columns.map((column) => row.get(column) ?? "NULL");
  await db.query(`INSERT INTO ${name} (${["id", ...columns]}) VALUES (${[id, ...values]})
    ON CONFLICT (id) DO UPDATE SET ${["id", ...columns].map((column) => `${column} = excluded.${column}`)}`);
}

async function expectToMatch(account: Account): Promise<void> {
  for (const [name, { columns, rows }] of account) {
    const names = [...columns.keys()];
    const expected = [...rows]
      .sort(([a], [b]) => a - b)
      .map(([id, row]) => [String(id), ...names.map((column) => row.get(column) ?? null)]);
    const found = await db.query(
      `SELECT ${["id", ...names].map((column) => `${column}::text`)} FROM ${name} ORDER BY ${name}.id`,
    );
    expect(found.map(Object.values)).toEqual(expected);
  }
}

const KINDS = [
  "add table",
  "drop table",
  "add column",
  "drop column",
  "drop column",
  "rename",
  "require",
  "rounded",
  "cents",
  "cents",
];
const pick = fc.nat(50);
const writes = fc.array(
  fc.tuple(
    fc.constantFrom("insert", "insert", "update", "update", "delete"),
    pick,
    fc.option(fc.nat(999), { freq: 3 }),
  ),
  { minLength: 4, maxLength: 10 },
);
const history = fc.array(
  fc.record({ kind: fc.constantFrom(...KINDS), pick, writes, online: fc.constantFrom("auto", "always" as const) }),
  { minLength: 6, maxLength: 9 },
);

test("each rollback gives the values that an account of the same history has", { timeout: 600_000 }, async () => {
  const property = fc.asyncProperty(history, async (steps) => {
    await wipe(db);
    const account: Account = new Map();
    const undos: { back: Undo; online: "auto" | "always" }[] = [];
    let nextId = 1;
    for (const [at, { kind, pick, writes, online }] of steps.entries()) {
      const back = change(account, kind, pick, `n${at}`);
      if (back) {
        expect((await sync(db, modelsOf(account), { allow: ["all"], online })).status).toBe("applied");
        undos.push({ back, online });
      }
      for (const each of writes) await write(account, each, nextId++);
      await expectToMatch(account);
    }
    for (const { back, online } of undos.reverse()) {
      await undo(db, { allow: ["all"], online });
      back();
      await expectToMatch(account);
    }
  });
  const { MOULT_PROPERTY_SEED = 1, MOULT_PROPERTY_RUNS = 12 } = process.env;
  await fc.assert(property, {
    seed: Number(MOULT_PROPERTY_SEED),
    numRuns: Number(MOULT_PROPERTY_RUNS),
    endOnFailure: true,
  });
});
