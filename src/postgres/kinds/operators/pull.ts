import { type Call, call } from "../../../model/source/code.js";
import type { Inventory } from "../../pull/inventory.js";
import { operatorCode } from "../../pull/values.js";
import { constantForEach, type Writer } from "../../pull/writer.js";
import type { Operator } from "../../schema/objects.js";

function declarationCode(operator: Operator, inventory: Inventory): Call {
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

export const operator: Writer = constantForEach("operator", { file: "functions", code: declarationCode });
