import type { Document } from "mongodb";
import { MoultError } from "../../../core/errors.js";
import type { Aggregate, FieldAggregate } from "../../../repo/adapter.js";
import { invalidQuery } from "../../../repo/errors.js";
import type { QueryState } from "../../../repo/query/state.js";
import { exactNumber } from "../../../repo/values/numbers.js";
import { digitsOf, fieldDecoder } from "../../values/decode.js";
import { storedName } from "../../values/stored-names.js";
import { Calls } from "../connection/calls.js";
import type { Executor } from "../connection/executor.js";
import { isNull, NUMBER_KINDS } from "../query/expressions.js";
import type { Find } from "../query/select.js";
import { findFor } from "./rows.js";

/** The order counts only where it decides which rows there are. */
function stagesOf({ filter, sort, skip, limit }: Find): Document[] {
  const stages = [
    { $match: filter },
    (skip || limit) && sort && { $sort: sort },
    skip && { $skip: skip },
    limit && { $limit: limit },
  ];
  return stages.filter((stage) => typeof stage === "object");
}

/** A sum of Longs that overflows would go on as a double, and lose digits. */
function accumulator({ name, field }: FieldAggregate, path: string): Document {
  if (name === "min" || name === "max") return { [`$${name}`]: path };
  if (!NUMBER_KINDS.includes(field.kind) || field.array || field.objectId)
    throw invalidQuery(`${field.label} is no number, so it has no ${name}.`, "Name a field of numbers.");
  return { [`$${name}`]: field.kind === "bigint" ? { $toDecimal: path } : path };
}

/** A sum has the type of its field. An average is a `number` if the field is, and else exact, as a string. */
function decoded({ name, field }: FieldAggregate, value: unknown): unknown {
  const digits = digitsOf(value) ?? "";
  if (name === "avg")
    return field.kind === "integer" || field.kind === "float" || field.as === "number" ? Number(digits) : digits;
  if (name !== "sum" || field.kind !== "integer") return fieldDecoder(field)(value);
  const sum = exactNumber(digits);
  if (sum !== undefined) return sum;
  throw new MoultError(
    "precision_lost",
    `The sum of ${field.label} is ${digits}, which a number cannot hold exactly.`,
    { hint: "Make the field a bigint." },
  );
}

export async function readAggregate(executor: Executor, state: QueryState, aggregate: Aggregate): Promise<unknown> {
  const find = await findFor(executor, state);
  const calls = new Calls(executor, state.table);
  if (aggregate.name === "exists")
    return (await calls.find(find.filter, { skip: find.skip, limit: 1, projection: { _id: 1 } })).length > 0;
  if (!("field" in aggregate)) return (await calls.aggregate([...stagesOf(find), { $count: "count" }]))[0]?.count ?? 0;
  const path = `$${storedName(state.table.shape, aggregate.field)}`;
  const group = { _id: null, value: accumulator(aggregate, path), isEmpty: { $min: isNull(path) } };
  const [result] = await calls.aggregate([...stagesOf(find), { $group: group }]);
  return !result || result.isEmpty ? null : decoded(aggregate, result.value);
}
