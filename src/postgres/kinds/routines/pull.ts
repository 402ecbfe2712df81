import {
  Block,
  Call,
  type Code,
  Entries,
  entriesOf,
  type Options,
  shortOr,
  sqlText,
  unless,
} from "../../../model/source/code.js";
import { losesOrder } from "../../../model/source/names.js";
import type { Inventory } from "../../pull/inventory.js";
import { parametersCode } from "../../pull/values.js";
import { constantForEach, type Writer } from "../../pull/writer.js";
import { inputTypes } from "../../schema/ids.js";
import type { Aggregate, Argument, Routine } from "../../schema/objects.js";
import { grantsCode } from "../grants/pull.js";

function argumentsCode(list: readonly Argument[]): Code | undefined {
  if (list.length === 0) return undefined;
  const details = (argument: Argument): Options => ({ mode: argument.mode, default: sqlText(argument.default) });
  const names = new Set(list.flatMap(({ name }) => (name === undefined || losesOrder(name) ? [] : name)));
  // The arguments can be written as an object literal only if each has a distinct name.
  if (names.size < list.length)
    return list.map((one) => shortOr(one.type, "type", { name: one.name, ...details(one) }));
  return new Entries(list.map((one) => [one.name ?? "", shortOr(one.type, "type", details(one))]));
}

/** `body` comes last, since it is the longest. */
export function routineCall(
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

function routineCode(routine: Routine, inventory: Inventory): Call {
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

export const routine: Writer = constantForEach("routine", {
  file: "functions",
  naming: ({ schema }) => ({ schema, suffix: "function" }),
  code: routineCode,
});
