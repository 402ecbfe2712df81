import { MoultError } from "../core/errors.js";
import type { TextRow } from "../postgres/repo/connection/connection.js";
import { associationsOf } from "./associations.js";
import { invalidValue, NotLoadedError } from "./errors.js";
import { define, ownValue } from "./records.js";
import type { Table } from "./shape.js";
import { fieldParser } from "./values/decode.js";
import type { Parser } from "./values/parsers.js";
import { fromRaw } from "./values/raw.js";

export type AnyRow = Record<string, unknown>;

/** V8 gives a constructor's objects room for their properties, and makes those of `Object.create` grow as they fill. */
type RowConstructor = new () => AnyRow;

/**
 * A row's prototype knows where the row came from, and throws for an association that is not loaded. Nothing on it
 * is enumerable, so logging, spreading and JSON see the values alone, and a row costs no more than a plain object.
 */
const tables = new WeakMap<object, Table>();
const constructors = new WeakMap<object, Map<string, RowConstructor>>();

function makePrototype(table: Table): object {
  // With this in the way of Object's own setter, `row[name] = value` works for a field of any name.
  const prototype = Object.defineProperty({}, "__proto__", { writable: true });
  for (const name of associationsOf(table.shape).keys()) {
    Object.defineProperty(prototype, name, {
      get() {
        throw new NotLoadedError(table.source, name);
      },
      set(value) {
        define(this, name, value);
      },
    });
  }
  tables.set(prototype, table);
  return prototype;
}

function makeConstructor(table: Table): RowConstructor {
  function Row(): void {}
  Row.prototype = makePrototype(table);
  return Row as never;
}

function constructorOf(table: Table): RowConstructor {
  const ofShape = constructors.get(table.shape) ?? new Map<string, RowConstructor>();
  constructors.set(table.shape, ofShape);
  const key = JSON.stringify([table.source, table.prefix]);
  const Row = ofShape.get(key) ?? makeConstructor(table);
  ofShape.set(key, Row);
  return Row;
}

function findTable(row: unknown): Table | undefined {
  return typeof row === "object" && row !== null ? tables.get(Object.getPrototypeOf(row)) : undefined;
}

/** The model and the table that a row was read from. */
export function tableOfRow(row: unknown): Table {
  const table = findTable(row);
  if (table) return table;
  throw new MoultError("not_a_row", "This is not a row that the repo has read, so its model is unknown.", {
    hint: "A copy of a row is a plain object. Pass the row itself, or make it one again with load(Model, [object]).",
  });
}

export function copyRow(row: AnyRow): AnyRow {
  return Object.assign(Object.create(Object.getPrototypeOf(row)), row);
}

export type RowReader = (values: TextRow) => AnyRow;

/** Reads the first `names.length` values of each row. */
export function rowReader(names: readonly string[], parsers: readonly Parser[], Row?: RowConstructor): RowReader {
  const hasProtoName = names.includes("__proto__");
  const plain = (): AnyRow => (hasProtoName ? Object.create(null) : {});
  return (values) => {
    const row = Row ? new Row() : plain();
    for (let index = 0; index < names.length; index += 1) {
      const text = values[index] as string | null;
      row[names[index] as string] = text === null ? null : (parsers[index] as Parser)(text);
    }
    return row;
  };
}

/** Reads rows that hold all of a model's columns, in the model's order. */
export function modelReader(table: Table): RowReader {
  const { columns } = table.shape;
  const names = columns.map((field) => field.name);
  return rowReader(names, columns.map(fieldParser), constructorOf(table));
}

export function loadRows(table: Table, rawRows: Iterable<object>): AnyRow[] {
  const Row = constructorOf(table);
  return Array.from(rawRows, (raw) => {
    const row = new Row();
    for (const field of table.shape.columns) {
      const value = ownValue(raw, Object.hasOwn(raw, field.column) ? field.column : field.name);
      if (value === undefined) throw invalidValue(field.label, "is not in the raw row", "Select all of its columns.");
      row[field.name] = fromRaw(field, value);
    }
    return row;
  });
}
