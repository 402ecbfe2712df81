import type { Call, Code } from "../../../model/source/code.js";
import type { Inventory } from "../../pull/inventory.js";
import { operatorCode, unquoted } from "../../pull/values.js";
import { constantForEach, type Writer } from "../../pull/writer.js";
import type { Aggregate } from "../../schema/objects.js";
import { routineCall } from "../routines/pull.js";

function aggregateOption(name: string, value: string | true): Code | undefined {
  if (value === true) return value;
  if (name.endsWith("initcond")) return unquoted(value);
  if (name.endsWith("space")) return Number(value);
  return name === "sortop" ? operatorCode(value) : value;
}

function aggregateCode(aggregate: Aggregate, inventory: Inventory): Call {
  const options = Object.entries(aggregate.options).map(([name, value]) => [name, aggregateOption(name, value)]);
  return routineCall("aggregate", aggregate, inventory, {
    directArguments: aggregate.directArguments,
    ...Object.fromEntries(options),
  });
}

export const aggregate: Writer = constantForEach("aggregate", { file: "functions", code: aggregateCode });
