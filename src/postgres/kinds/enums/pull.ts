import { type Call, call } from "../../../model/source/code.js";
import type { Inventory } from "../../pull/inventory.js";
import { typeOptions } from "../../pull/user-types.js";
import { constantForEach, type Writer } from "../../pull/writer.js";
import type * as Objects from "../../schema/objects.js";

function enumCode(type: Objects.Enum, inventory: Inventory): Call {
  return call("enumType", [type.name, type.labels], typeOptions(type, inventory));
}

export const enumType: Writer = constantForEach("enum", { file: "types", code: enumCode });
