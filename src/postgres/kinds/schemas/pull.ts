import { type Call, call } from "../../../model/source/code.js";
import type { Inventory } from "../../pull/inventory.js";
import { constantForEach, type Writer } from "../../pull/writer.js";
import type * as Objects from "../../schema/objects.js";
import { grantsCode } from "../grants/pull.js";

function namespaceCode(namespace: Objects.Namespace, inventory: Inventory): Call {
  const { name, comment } = namespace;
  return call("namespace", [name], { comment, grants: grantsCode({ type: "schema", name }, namespace, inventory) });
}

/** The default schema and `public` always exist, so they are declared only for a comment or grants. */
function isImplied(namespace: Objects.Namespace, inventory: Inventory): boolean {
  if (![inventory.server.defaultSchema, "public"].includes(namespace.name)) return false;
  const [, options] = namespaceCode(namespace, inventory).inputs;
  return options === undefined;
}

export const schema: Writer = {
  ...constantForEach("schema", {
    file: "database",
    naming: ({ name }) => ({ noun: `${name} schema` }),
    isImplied,
    code: namespaceCode,
  }),
  // Models get the schemas that they use without declaring them.
  harmless: ["undeclared", "implied"],
};
