import { isEqual } from "../../../core/compare.js";
import { calling } from "../../plan/dependencies/parsable.js";
import { words } from "../../plan/statements/sql.js";
import type { Aggregate } from "../../schema/objects.js";
import { qualifiedName } from "../../schema/quote.js";
import { argumentList, routineTarget } from "../routines/rules.js";
import { only, type Rule } from "../rule.js";

function aggregateArguments({ arguments: list, directArguments }: Aggregate): string {
  if (directArguments === undefined) return argumentList(list) || "*";
  const [direct, ordered] = [list.slice(0, directArguments), list.slice(directArguments)];
  // If both the direct and the aggregated arguments are `VARIADIC "any"`, `pg_proc` lists that argument once.
  return words(argumentList(direct), "ORDER BY", argumentList(ordered.length > 0 ? ordered : list.slice(-1)));
}

function aggregateDefinition(aggregate: Aggregate): string {
  const options = Object.entries(aggregate.options)
    .toSorted(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, value]) => (value === true ? name : `${name} = ${value}`));
  return `(${aggregateArguments(aggregate)}) (${options.join(", ")})`;
}

const aggregateAddress = (object: Aggregate): string =>
  `AGGREGATE ${qualifiedName(object)}(${aggregateArguments(object)})`;

export const aggregate: Rule<Aggregate> = {
  label: () => "aggregate",
  describe: aggregateDefinition,
  address: aggregateAddress,
  create: (object) => [{ sql: `CREATE AGGREGATE ${qualifiedName(object)}${aggregateDefinition(object)}` }],
  drop: (object) => [{ sql: `DROP ${aggregateAddress(object)}` }],
  /**
   * `CREATE OR REPLACE AGGREGATE` cannot change the result type, which `stype` and `finalfunc` decide. Nor can it
   * change whether the aggregate is `hypothetical`.
   */
  canAlter(changed, from, to) {
    const result = ({ options }: Aggregate): unknown[] => [options.stype, options.finalfunc, options.hypothetical];
    return only("options")(changed) && isEqual(result(from), result(to));
  },
  alter: (from, to) =>
    aggregateDefinition(from) === aggregateDefinition(to)
      ? []
      : [{ sql: `CREATE OR REPLACE AGGREGATE ${qualifiedName(to)}${aggregateDefinition(to)}`, replaces: true }],
  parsableSql: ({ options }) =>
    Object.entries(options).flatMap(([name, value]) => (name.endsWith("func") ? calling(value) : [])),
  types: (object) => [...object.arguments.map(({ type }) => type), object.options.stype, object.options.mstype],
  needsParser: () => true,
  isCallable: true,
  followRenames(object, names) {
    const options = Object.entries(object.options).map(([name, value]) => [
      name,
      name.endsWith("stype") && value !== true ? names.type(value) : value,
    ]);
    return { arguments: names.typesIn(object.arguments), options: Object.fromEntries(options) };
  },
  needsCreateOnSchema: "to create",
  grantTarget: routineTarget,
};
