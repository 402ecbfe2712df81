import type { SelectQueryNode } from "kysely";
import type { TextResult } from "../../postgres/repo/connection/connection.js";
import { invalidQuery } from "../errors.js";
import { type Compiled, compile } from "../query/compile.js";
import { hasSelection, type QueryState, selectNode } from "../query/state.js";
import { modelReader, type RowReader, rowReader } from "../rows.js";
import { fieldParser } from "../values/decode.js";
import { parserOfType } from "../values/parsers.js";

export function compileNode(node: SelectQueryNode): Compiled {
  return compile({ toOperationNode: () => node });
}

export function requireWholeRows(state: QueryState): void {
  if (Object.keys(state.preload).length > 0 && hasSelection(state)) {
    throw invalidQuery(
      "A query cannot both select fields and preload associations.",
      "Preload on whole rows, or join the association and select from it.",
    );
  }
}

export function compileQuery(state: QueryState): Compiled {
  requireWholeRows(state);
  return compileNode(selectNode(state));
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
