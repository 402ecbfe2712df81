import { Block, type Call, call, type Entry, shortOr, unless } from "../../../model/source/code.js";
import { losesOrder, Names } from "../../../model/source/names.js";
import type { Inventory } from "../../pull/inventory.js";
import { typeOptions } from "../../pull/user-types.js";
import { collationCode } from "../../pull/values.js";
import { constantForEach, type Writer } from "../../pull/writer.js";
import type * as Objects from "../../schema/objects.js";

function compositeCode(composite: Objects.Composite, inventory: Inventory): Call {
  const names = new Names(composite.attributes.map(({ name }) => name));
  const attributes = composite.attributes.map(({ name, type, collation, comment }): Entry => {
    const key = losesOrder(name) ? names.take(`attribute_${name}`) : name;
    return [key, shortOr(type, "type", { name: unless(name, key), collation: collationCode(collation), comment })];
  });
  return call("compositeType", [composite.name, new Block(attributes)], typeOptions(composite, inventory));
}

export const composite: Writer = constantForEach("composite", { file: "types", code: compositeCode });
