import { type Entry, SqlText, unless } from "../../../model/source/code.js";
import type { FieldOf } from "../../pull/draft.js";
import type { Statistics } from "../../schema/objects.js";

export function statisticsEntry(statistics: Statistics, fieldOf: FieldOf): Entry {
  const { name, columns = [], expressions = [], kinds, target, comment } = statistics;
  const on = [...columns.map(fieldOf), ...expressions.map((expression) => new SqlText(expression))];
  return [name, { schema: unless(statistics.schema, statistics.table.schema), on, kinds, target, comment }];
}
