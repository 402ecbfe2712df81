import { type Thunk, tagged } from "../declaration.js";
import type { Grants, Parameters, Placed } from "../options/table-options.js";
import type { SqlFragment } from "../sql.js";
import type { TypeReference } from "./types.js";

/** A function by its name in SQL, by its declaration, or as `() => declaration`. */
export type FunctionReference = string | Routine | Thunk;

export interface ArgumentOptions {
  name?: string;
  type: TypeReference;
  mode?: "in" | "out" | "inout" | "variadic";
  default?: unknown;
}

/** A list of arguments, or their types by name. */
export type Arguments =
  | readonly (TypeReference | ArgumentOptions)[]
  | Readonly<Record<string, TypeReference | Omit<ArgumentOptions, "name">>>;

export interface ProcedureOptions extends Placed {
  arguments?: Arguments;
  /** `sql` unless given. */
  language?: string;
  /** The text that goes between the quotes of `AS`. */
  body?: SqlFragment;
  /** In place of `body`: `RETURN ...` or `BEGIN ATOMIC ... END`. */
  sqlBody?: SqlFragment;
  /** The object file of a C function. */
  library?: string;
  securityDefiner?: boolean;
  /** Settings while it runs, such as `search_path`. */
  set?: Parameters;
  grants?: Grants;
}

export interface FunctionOptions extends ProcedureOptions {
  /** A type, `SETOF type` or `TABLE(...)`. It may be left to the `out` arguments. */
  returns?: TypeReference;
  volatility?: "immutable" | "stable" | "volatile";
  strict?: boolean;
  leakproof?: boolean;
  window?: boolean;
  parallel?: "safe" | "restricted" | "unsafe";
  cost?: number;
  rows?: number;
  support?: FunctionReference;
}

export interface Routine {
  readonly kind: "routine";
  readonly name: string;
  readonly procedure: boolean;
  readonly options: FunctionOptions;
}

/**
 * A function. Each overload is a declaration of its own.
 *
 * @example
 * storedFunction("double", { arguments: { n: "integer" }, returns: "integer", body: sql`select n * 2` });
 */
export function storedFunction(name: string, options: FunctionOptions): Routine {
  return tagged({ kind: "routine", name, procedure: false, options });
}

/**
 * A procedure.
 *
 * @example
 * procedure("purge", { arguments: { before: "date" }, body: sql`delete from events where day < before` });
 */
export function procedure(name: string, options: ProcedureOptions): Routine {
  return tagged({ kind: "routine", name, procedure: true, options });
}

type Modify = "read_only" | "shareable" | "read_write";

/** The options of `CREATE AGGREGATE`, under its names. */
export interface AggregateOptions extends Placed {
  arguments?: Arguments;
  /** An ordered-set aggregate: how many arguments stand before `ORDER BY`. */
  directArguments?: number;
  sfunc: FunctionReference;
  stype: TypeReference;
  sspace?: number;
  finalfunc?: FunctionReference;
  finalfunc_extra?: boolean;
  finalfunc_modify?: Modify;
  combinefunc?: FunctionReference;
  serialfunc?: FunctionReference;
  deserialfunc?: FunctionReference;
  initcond?: string | number;
  msfunc?: FunctionReference;
  minvfunc?: FunctionReference;
  mstype?: TypeReference;
  msspace?: number;
  mfinalfunc?: FunctionReference;
  mfinalfunc_extra?: boolean;
  mfinalfunc_modify?: Modify;
  minitcond?: string | number;
  sortop?: OperatorReference;
  parallel?: "safe" | "restricted" | "unsafe";
  hypothetical?: boolean;
  grants?: Grants;
}

export interface Aggregate {
  readonly kind: "aggregate";
  readonly name: string;
  readonly options: AggregateOptions;
}

/**
 * An aggregate function.
 *
 * @example
 * aggregate("product", { arguments: ["numeric"], sfunc: "numeric_mul", stype: "numeric", initcond: 1 });
 */
export function aggregate(name: string, options: AggregateOptions): Aggregate {
  return tagged({ kind: "aggregate", name, options });
}

/** An operator's symbol, or SQL such as `OPERATOR(schema.<)`. */
export type OperatorReference = string | SqlFragment;

export interface OperatorOptions extends Placed {
  /** Left out for a prefix operator. */
  left?: TypeReference;
  right: TypeReference;
  function: FunctionReference;
  commutator?: OperatorReference;
  negator?: OperatorReference;
  restrict?: FunctionReference;
  join?: FunctionReference;
  hashes?: boolean;
  merges?: boolean;
}

export interface Operator {
  readonly kind: "operator";
  readonly name: string;
  readonly options: OperatorOptions;
}

/**
 * An operator.
 *
 * @example
 * operator("=~", { left: "text", right: "text", function: "texticregexeq" });
 */
export function operator(symbol: string, options: OperatorOptions): Operator {
  return tagged({ kind: "operator", name: symbol, options });
}
