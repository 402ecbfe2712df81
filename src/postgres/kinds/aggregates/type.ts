import type { Sql, TopLevel } from "../../schema/common.js";
import { routineId } from "../../schema/id-formats.js";
import { type Argument, inputTypes, ROUTINE_ROWS } from "../routines/type.js";
import { type KindType, ownPlace } from "../type.js";

export interface Aggregate extends TopLevel {
  kind: "aggregate";
  arguments: Argument[];
  /** For an ordered-set aggregate: the number of arguments before `ORDER BY`. */
  directArguments?: number;
  /**
   * The options of `CREATE AGGREGATE` by their lower-case names (`sfunc`, `stype`, `initcond`, ...), without those at
   * their default. A value is SQL, so an initial condition is a quoted literal; an option with no value is `true`.
   */
  options: Record<string, Sql | true>;
}

export const aggregate: KindType<Aggregate> = {
  id: (aggregate) => routineId(aggregate, inputTypes(aggregate.arguments)),
  place: ownPlace,
  requiredList: "arguments",
  versionRows: [ROUTINE_ROWS],
};
