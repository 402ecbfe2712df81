import { MoultError } from "../core/errors.js";
import { associationsOf } from "./associations.js";
import { invalidValue, NotLoadedError } from "./errors.js";
import type { Field } from "./field.js";
import { define, ownValue } from "./records.js";
import type { Table } from "./shape.js";

export type AnyRow = Record<string, unknown>;

/** A constructor is faster than `Object.create`, because V8 reserves room for the properties of its objects. */
export type RowConstructor = new () => AnyRow;

/**
 * A row's prototype knows where the row came from, and throws for an association that is not loaded. Nothing on it
 * is enumerable, so logging, spreading and JSON see the values alone, and a row costs no more than a plain object.
 */
const tables = new WeakMap<object, Table>();
const constructors = new WeakMap<object, Map<string, RowConstructor>>();

function makePrototype(table: Table): object {
  // This hides Object's `__proto__` setter, so that `row[name] = value` works for a field of any name.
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

/** Makes empty rows that know their table. */
export function rowConstructor(table: Table): RowConstructor {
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

export function loadRows(
  table: Table,
  rawRows: Iterable<object>,
  fromRaw: (field: Field, value: unknown) => unknown,
): AnyRow[] {
  const Row = rowConstructor(table);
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
