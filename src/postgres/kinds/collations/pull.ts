import { type Call, call } from "../../../model/source/code.js";
import type { Inventory } from "../../pull/inventory.js";
import { constantForEach, type Writer } from "../../pull/writer.js";
import type * as Objects from "../../schema/objects.js";

function declarationCode(collation: Objects.Collation, inventory: Inventory): Call {
  const { provider, locale, ctype, rules, comment } = collation;
  const deterministic = collation.nondeterministic && false;
  const schema = inventory.schemaOption(collation.schema);
  return call("collation", [collation.name], { schema, provider, locale, ctype, deterministic, rules, comment });
}

export const collation: Writer = constantForEach("collation", { file: "types", code: declarationCode });
