import { type RawBuilder, sql } from "kysely";
import { MoultError } from "../../core/errors.js";
import type { Connection } from "../../postgres/repo/connection/connection.js";
import type { Field } from "../field.js";
import { compile } from "../query/compile.js";
import { expression } from "../query/nodes.js";
import { type QueryState, selectNode } from "../query/state.js";
import { elementParser, fieldParser } from "../values/decode.js";
import { exactNumber } from "../values/numbers.js";
import { asText, type Parser } from "../values/parsers.js";

export type Aggregate = "sum" | "avg" | "min" | "max";

/** The query as a subquery, so that its limit, groups and `distinct` count. An order matters only beside those. */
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
function parserFor(aggregate: Aggregate, field: Field): Parser {
  if (aggregate === "avg") return ["integer", "float"].includes(field.kind) || field.as === "number" ? Number : asText;
  if (aggregate === "sum") return field.kind === "integer" ? (text) => integerSum(field, text) : elementParser(field);
  return fieldParser(field);
}

export async function aggregateField(
  connection: Connection,
  state: QueryState,
  { aggregate, name }: { aggregate: Aggregate; name: string },
): Promise<unknown> {
  const field = state.table.shape.storedField(name);
  const statement = sql`select ${sql.raw(aggregate)}(${sql.id(name)}) from ${subquery(state)} as aggregated`;
  const text = await readValue(connection, statement);
  return text === null ? null : parserFor(aggregate, field)(text);
}
