import { schemaRows, type VersionRows } from "../../catalog/version-rows.js";
import type { Parameter, Sql, TopLevel } from "../../schema/common.js";
import { routineId } from "../../schema/id-formats.js";
import { type KindType, ownPlace } from "../type.js";

export interface Argument {
  name?: string;
  /** Normalised by `argumentType`. */
  type: Sql;
  mode?: "out" | "inout" | "variadic";
  default?: Sql;
}

/** A function or a procedure. It has either `body` or `sqlBody`. */
export interface Routine extends TopLevel {
  kind: "routine";
  procedure?: true;
  arguments: Argument[];
  /** As in `integer`, `SETOF posts` or `TABLE(n integer)`. A model may leave it to the `out` arguments. */
  returns?: Sql;
  language: string;
  /** The body as a string, for `AS '...'`. */
  body?: string;
  /** `RETURN ...` or `BEGIN ATOMIC ... END`. */
  sqlBody?: Sql;
  /** The object file of a C function. */
  library?: string;
  volatility?: "immutable" | "stable";
  strict?: true;
  securityDefiner?: true;
  leakproof?: true;
  window?: true;
  parallel?: "safe" | "restricted";
  /** Left out when it is the default: 1 for `c` and `internal`, else 100. */
  cost?: number;
  /** Left out when it is 1000, or the function returns no set. */
  rows?: number;
  support?: Sql;
  /** As in `pg_proc.proconfig`. */
  settings?: Parameter[];
}

/** The types of the input arguments, which tell overloads apart. */
export function inputTypes(list: readonly Argument[]): string[] {
  return list.filter((argument) => argument.mode !== "out").map((argument) => argument.type);
}

export const ROUTINE_ROWS: VersionRows = schemaRows("pg_proc", "pronamespace");

export const routine: KindType<Routine> = {
  id: (routine) => routineId(routine, inputTypes(routine.arguments)),
  place: ownPlace,
  requiredList: "arguments",
  versionRows: [ROUTINE_ROWS],
};
