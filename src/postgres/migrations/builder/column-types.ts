import type { Column, Default, Sql } from "../../schema/objects.js";
import { tableName } from "../../schema/quote.js";
import { normalizeType, typeParts } from "../../schema/types.js";
import type { Sink } from "../migration.js";
import { type Command, UNKNOWN_TYPE } from "./command.js";

/** The column's own type first, and last the type that holds its values if that is a domain. */
const TYPES = `WITH RECURSIVE types (depth, oid, modifier) AS (
    SELECT 0, atttypid, atttypmod FROM pg_catalog.pg_attribute
    WHERE attrelid = pg_catalog.to_regclass($1) AND attname = $2 AND NOT attisdropped
    UNION ALL SELECT depth + 1, t.typbasetype, t.typtypmod
    FROM types JOIN pg_catalog.pg_type t USING (oid) WHERE t.typtype = 'd')
  SELECT pg_catalog.format_type(oid, modifier) AS type FROM types ORDER BY depth`;

/** The column of an `alterColumn` that was given no `from`. */
export function untypedColumn(command: Command): Column | undefined {
  if (command.kind !== "change") return undefined;
  return command.from.find((object): object is Column => object.kind === "column" && object.type === UNKNOWN_TYPE);
}

const DEFAULT = `SELECT pg_catalog.pg_get_expr(adbin, adrelid) AS expression
  FROM pg_catalog.pg_attrdef JOIN pg_catalog.pg_attribute ON attrelid = adrelid AND attnum = adnum
  WHERE adrelid = pg_catalog.to_regclass($1) AND attname = $2 AND attgenerated = ''`;

type LookUp = NonNullable<Sink["lookUp"]>;

/** The server would keep the column's default, and cast it to or from a zone by each writer's own time zone. */
async function defaultInUtc(
  column: Column,
  type: Sql,
  lookUp: LookUp,
): Promise<{ from: Default[]; to: Default[] } | undefined> {
  const [found] = await lookUp(DEFAULT, [tableName(column), column.name]);
  if (!found) return undefined;
  const { schema, table, name } = column;
  const old: Default = { kind: "default", schema, table, name, expression: String(found.expression) };
  const [result] = await lookUp(
    `SELECT pg_catalog.pg_typeof(CASE WHEN false THEN ${old.expression} END)::text AS type`,
    [],
  );
  const hasZone = typeParts(String(result?.type)).base === "timestamptz";
  const inUtc = hasZone ? `(${old.expression})` : `(${old.expression})::timestamp`;
  const fits = hasZone === (typeParts(type).base === "timestamptz");
  return { from: [old], to: [fits ? old : { ...old, expression: `${inUtc} AT TIME ZONE 'UTC'` }] };
}

/** The command with the type that its column has now, so that the planner can choose the conversion. */
export async function withPresentType(command: Command, lookUp: LookUp): Promise<Command> {
  const column = untypedColumn(command);
  if (!column || command.kind !== "change") return command;
  const rows = await lookUp(TYPES, [tableName(column), column.name]);
  const types = rows.map(({ type }) => normalizeType(String(type), command.types?.defaultSchema ?? column.schema));
  const wanted = command.to.find((object) => object.kind === "column")?.type ?? UNKNOWN_TYPE;
  const type = types.at(-1);
  // With nothing to convert, or no such column, the plain statement does it or names the fault.
  if (type === undefined || types.includes(wanted)) return command;
  const from = command.from.map((object) => (object === column ? { ...column, type } : object));
  const givesDefault = from.some(({ kind }) => kind === "default");
  const changesZone =
    [type, wanted]
      .map((each) => typeParts(each).base)
      .sort()
      .join() === "timestamp,timestamptz";
  const defaults = changesZone && !givesDefault ? await defaultInUtc(column, wanted, lookUp) : undefined;
  return { ...command, from: [...from, ...(defaults?.from ?? [])], to: [...command.to, ...(defaults?.to ?? [])] };
}
