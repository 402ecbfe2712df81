import { type Call, call } from "../../../model/source/code.js";
import type { Inventory } from "../../pull/inventory.js";
import { typeOptions } from "../../pull/user-types.js";
import { collationCode } from "../../pull/values.js";
import { constantForEach, type Writer } from "../../pull/writer.js";
import type * as Objects from "../../schema/objects.js";

function rangeCode(range: Objects.Range, inventory: Inventory): Call {
  const { opclass, difference, multirange } = range;
  const options = { opclass, collation: collationCode(range.collation), difference, multirange };
  return call("rangeType", [range.name, range.subtype], typeOptions(range, inventory, options));
}

export const range: Writer = constantForEach("range", { file: "types", code: rangeCode });
