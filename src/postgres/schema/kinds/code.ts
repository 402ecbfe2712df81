import type { Deferral, Firing, TriggerEvent } from "../../../model/option-types.js";
import type { Parameter, QualifiedName, RelationPart, Sql, TopLevel } from "./common.js";

export interface Argument {
  name?: string;
  /** Spelt by `argumentType`. */
  type: Sql;
  mode?: "out" | "inout" | "variadic";
  default?: Sql;
}

/** A function or a procedure. One of `body` and `sqlBody` is there. */
export interface Routine extends TopLevel {
  kind: "routine";
  procedure?: true;
  arguments: Argument[];
  /** As in `integer`, `SETOF posts` or `TABLE(n integer)`. A model may leave it to the `out` arguments. */
  returns?: Sql;
  language: string;
  /** The text that goes between quotes. */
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

export interface Aggregate extends TopLevel {
  kind: "aggregate";
  arguments: Argument[];
  /** Ordered-set aggregates: how many arguments stand before `ORDER BY`. */
  directArguments?: number;
  /**
   * The options of `CREATE AGGREGATE` by their lower-case names (`sfunc`, `stype`, `initcond`, ...), less those at
   * their default. A value is SQL, so an initial condition is a quoted literal; an option with no value is `true`.
   */
  options: Record<string, Sql | true>;
}

export interface Operator extends TopLevel {
  kind: "operator";
  /** Spelt by `argumentType`; left out for a prefix operator. */
  left?: Sql;
  right: Sql;
  function: Sql;
  /** Operator symbols, or `OPERATOR(schema.symbol)`. */
  commutator?: Sql;
  negator?: Sql;
  restrict?: Sql;
  join?: Sql;
  hashes?: true;
  merges?: true;
}

/** The copies that PostgreSQL makes for partitions are no objects of their own. */
export interface Trigger extends RelationPart {
  kind: "trigger";
  timing: "before" | "after" | "instead of";
  /** In the order insert, delete, update, truncate. */
  events: TriggerEvent[];
  /** `UPDATE OF` these. */
  columns?: string[];
  forEachRow?: true;
  when?: Sql;
  function: QualifiedName;
  arguments?: string[];
  oldTable?: string;
  newTable?: string;
  constraint?: true;
  from?: QualifiedName;
  deferrable?: Deferral;
  firing?: Firing;
}

export interface Rule extends RelationPart {
  kind: "rule";
  event: "insert" | "update" | "delete";
  /** `[WHERE ...] DO [INSTEAD] ...`, with no closing semicolon. */
  action: Sql;
  firing?: Firing;
}
