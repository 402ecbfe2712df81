import { type Call, call, named, sqlText } from "../../../model/source/code.js";
import type { Inventory } from "../../pull/inventory.js";
import { typeOptions } from "../../pull/user-types.js";
import { collationCode } from "../../pull/values.js";
import { constantForEach, type Writer } from "../../pull/writer.js";
import { idOf } from "../../schema/ids.js";
import type * as Objects from "../../schema/objects.js";
import { checkEntry } from "../constraints/pull.js";

function domainCode(domain: Objects.Domain, inventory: Inventory): Call {
  const options = {
    null: domain.notNull && false,
    default: sqlText(domain.default),
    collation: collationCode(domain.collation),
    checks: named(inventory.partsById(idOf(domain), "domainCheck").map(checkEntry)),
  };
  return call("domain", [domain.name, domain.type], typeOptions(domain, inventory, options));
}

export const domain: Writer = constantForEach("domain", { file: "types", code: domainCode });
