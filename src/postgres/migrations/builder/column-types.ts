import type { Column } from "../../schema/objects.js";
import { tableName } from "../../schema/quote.js";
import { normalizeType } from "../../schema/types.js";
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

/** The command with the type that its column has now, so that the planner can choose the conversion. */
export async function withPresentType(command: Command, lookUp: NonNullable<Sink["lookUp"]>): Promise<Command> {
  const column = untypedColumn(command);
  if (!column || command.kind !== "change") return command;
  const rows = await lookUp(TYPES, [tableName(column), column.name]);
  const types = rows.map(({ type }) => normalizeType(String(type), command.types?.defaultSchema ?? column.schema));
  const wanted = command.to.find((object) => object.kind === "column")?.type ?? UNKNOWN_TYPE;
  const type = types.at(-1);
  // With nothing to convert, or no such column, the plain statement does it or names the fault.
  if (type === undefined || types.includes(wanted)) return command;
  return { ...command, from: command.from.map((object) => (object === column ? { ...column, type } : object)) };
}
