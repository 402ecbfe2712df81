import { type RawBuilder, sql } from "kysely";
import { MoultError } from "../../../core/errors.js";
import type { FieldAggregate } from "../../../repo/adapter.js";
import type { Field } from "../../../repo/field.js";
import { expression } from "../../../repo/query/expressions.js";
import type { QueryState } from "../../../repo/query/state.js";
import { exactNumber } from "../../../repo/values/numbers.js";
import type { Connection } from "../connection/connection.js";
import { compile } from "../query/compile.js";
import { selectNode } from "../query/select.js";
import { elementParser, fieldParser } from "../values/decode.js";
import { asText, type Parser } from "../values/parsers.js";

/**
 * The query as a subquery, so that its limit, groups and `distinct` apply. Its order is kept only where that decides
 * which rows it gives.
 */
function subquery(state: QueryState): RawBuilder<unknown> {
  const node = selectNode(state);
  const keepsOrder = node.limit || node.offset || node.distinctOn;
  return sql`${expression(keepsOrder ? node : { ...node, orderBy: undefined })}`;
}

async function readValue(connection: Connection, statement: RawBuilder<unknown>): Promise<string | null> {
  const { rows } = await connection.run(compile(statement));
  return rows[0]?.[0] ?? null;
}

export async function exists(connection: Connection, state: QueryState): Promise<boolean> {
  return (await readValue(connection, sql`select exists ${subquery(state)}`)) === "t";
}

export async function countRows(connection: Connection, state: QueryState): Promise<number> {
  return Number(await readValue(connection, sql`select count(*) from ${subquery(state)} as counted`));
}

function integerSum(field: Field, text: string): number {
  const sum = exactNumber(text);
  if (sum !== undefined) return sum;
  throw new MoultError("precision_lost", `The sum of ${field.label} is ${text}, which a number cannot hold exactly.`, {
    hint: "Select the sum in a query, which gives it as a string.",
  });
}

/** A sum has the type of its field. An average is a `number` if the field is, and else exact, as a string. */
function parserFor({ name, field }: FieldAggregate): Parser {
  if (name === "avg") return ["integer", "float"].includes(field.kind) || field.as === "number" ? Number : asText;
  if (name === "sum") return field.kind === "integer" ? (text) => integerSum(field, text) : elementParser(field);
  return fieldParser(field);
}

export async function aggregateField(
  connection: Connection,
  state: QueryState,
  aggregate: FieldAggregate,
): Promise<unknown> {
  const { name, field } = aggregate;
  const statement = sql`select ${sql.raw(name)}(${sql.id(field.name)}) from ${subquery(state)} as aggregated`;
  const text = await readValue(connection, statement);
  return text === null ? null : parserFor(aggregate)(text);
}
