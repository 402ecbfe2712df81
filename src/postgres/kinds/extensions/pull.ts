import { type Call, call } from "../../../model/source/code.js";
import type { Inventory } from "../../pull/inventory.js";
import { constantForEach, type Writer } from "../../pull/writer.js";
import type * as Objects from "../../schema/objects.js";

/** The version is left out, since another server may have a different one. */
function extensionCode({ name, schema, comment }: Objects.Extension, inventory: Inventory): Call {
  return call("extension", [name], { schema: inventory.schemaOption(schema), comment });
}

export const extension: Writer = {
  ...constantForEach("extension", { file: "database", naming: ({ name }) => ({ noun: name }), code: extensionCode }),
  // The models leave the extension's version and default schema to the server.
  harmless: ["changed"],
};
