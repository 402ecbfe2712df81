import type { Options } from "../../model/source/code.js";
import { grantsCode } from "../kinds/grants/pull.js";
import type * as Objects from "../schema/objects.js";
import type { Inventory } from "./inventory.js";

type Type = Objects.Enum | Objects.Domain | Objects.Composite | Objects.Range;

export function typeOptions(type: Type, inventory: Inventory, own: Options = {}): Options {
  const { schema, name, comment } = type;
  return {
    schema: inventory.schemaOption(schema),
    comment,
    ...own,
    grants: grantsCode({ type: "type", schema, name }, type, inventory),
  };
}
