import { inputTypes } from "../schema/ids.js";
import type { Aggregate, Argument, Operator, Routine } from "../schema/objects.js";
import { Block, Call, type Code, call, Entries, entriesOf, type Options, shortOr, sqlText, unless } from "./code.js";
import { grantsCode } from "./grants.js";
import type { Inventory } from "./inventory.js";
import { losesOrder } from "./names.js";
import { operatorCode, parametersCode, unquoted } from "./values.js";

function argumentsCode(list: readonly Argument[]): Code | undefined {
  if (list.length === 0) return undefined;
  const details = (argument: Argument): Options => ({ mode: argument.mode, default: sqlText(argument.default) });
  const names = new Set(list.flatMap(({ name }) => (name === undefined || losesOrder(name) ? [] : name)));
  // An object can hold the arguments only if each has a name of its own.
  if (names.size < list.length)
    return list.map((one) => shortOr(one.type, "type", { name: one.name, ...details(one) }));
  return new Entries(list.map((one) => [one.name ?? "", shortOr(one.type, "type", details(one))]));
}

/** `body` comes last, since it is the longest. */
function routineCall(
  builder: string,
  object: Routine | Aggregate,
  inventory: Inventory,
  options: Options,
  body: Options = {},
): Call {
  const { schema, name } = object;
  const argumentTypes = inputTypes(object.arguments);
  const all = {
    schema: inventory.schemaOption(schema),
    comment: object.comment,
    arguments: argumentsCode(object.arguments),
    ...options,
    grants: grantsCode({ type: "routine", schema, name, argumentTypes }, object, inventory),
    ...body,
  };
  return new Call(builder, [name, new Block(entriesOf(all))]);
}

export function routineCode(routine: Routine, inventory: Inventory): Call {
  const { returns, volatility, strict, securityDefiner, leakproof, window, parallel, cost, rows, support, library } =
    routine;
  const options = {
    returns,
    language: unless(routine.language, "sql"),
    volatility,
    strict,
    securityDefiner,
    leakproof,
    window,
    parallel,
    cost,
    rows,
    support,
    library,
    set: parametersCode(routine.settings),
  };
  const body = { body: sqlText(routine.body), sqlBody: sqlText(routine.sqlBody) };
  return routineCall(routine.procedure ? "procedure" : "storedFunction", routine, inventory, options, body);
}

function aggregateOption(name: string, value: string | true): Code | undefined {
  if (value === true) return value;
  if (name.endsWith("initcond")) return unquoted(value);
  if (name.endsWith("space")) return Number(value);
  return name === "sortop" ? operatorCode(value) : value;
}

export function aggregateCode(aggregate: Aggregate, inventory: Inventory): Call {
  const options = Object.entries(aggregate.options).map(([name, value]) => [name, aggregateOption(name, value)]);
  return routineCall("aggregate", aggregate, inventory, {
    directArguments: aggregate.directArguments,
    ...Object.fromEntries(options),
  });
}

export function operatorDeclarationCode(operator: Operator, inventory: Inventory): Call {
  const { left, right, restrict, join, hashes, merges, comment } = operator;
  return call("operator", [operator.name], {
    schema: inventory.schemaOption(operator.schema),
    left,
    right,
    function: operator.function,
    commutator: operatorCode(operator.commutator),
    negator: operatorCode(operator.negator),
    restrict,
    join,
    hashes,
    merges,
    comment,
  });
}
