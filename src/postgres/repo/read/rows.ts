import { invalidQuery } from "../../../repo/errors.js";
import { hasSelection, type QueryState } from "../../../repo/query/state.js";
import { type AnyRow, type RowConstructor, rowConstructor } from "../../../repo/rows.js";
import type { Table } from "../../../repo/shape.js";
import type { TextResult, TextRow } from "../connection/connection.js";
import type { Compiled } from "../query/compile.js";
import { fieldParser } from "../values/decode.js";
import { type Parser, parserOfType } from "../values/parsers.js";

type RowReader = (values: TextRow) => AnyRow;

/** Reads the first `names.length` values of each row. */
function rowReader(names: readonly string[], parsers: readonly Parser[], Row?: RowConstructor): RowReader {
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
  return rowReader(names, columns.map(fieldParser), rowConstructor(table));
}

/** Reads a column by its field if it has one, and else by its type. */
export function columnReader(columns: TextResult["columns"], outputs?: Compiled["outputs"]): RowReader {
  const names = columns.map(({ name }) => name);
  const parsers = columns.map(({ name, dataTypeID }) => {
    const field = outputs?.get(name);
    return field ? fieldParser(field) : parserOfType(dataTypeID);
  });
  return rowReader(names, parsers);
}

export function queryReader(state: QueryState, compiled: Compiled, columns: TextResult["columns"]): RowReader {
  if (!hasSelection(state)) return modelReader(state.table);
  const twice = columns.find(({ name }, index) => columns.findIndex((other) => other.name === name) < index);
  if (!twice) return columnReader(columns, compiled.outputs);
  throw invalidQuery(
    `The query selects two values named ${twice.name}.`,
    'Rename one, as in "comments.id as comment_id".',
  );
}
