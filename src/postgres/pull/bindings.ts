import type { Binding } from "../../model/source/code.js";
import { WRITERS } from "../kinds/pull.js";
import { draftTables } from "../kinds/tables/pull.js";
import type { Inventory } from "./inventory.js";
import { Namer } from "./namer.js";

/** An exported constant for each declaration, ordered so that each follows the constants that it needs at load time. */
export function bindingsOf(inventory: Inventory): Binding[] {
  const namer = new Namer(inventory);
  // Tables get the first choice of names.
  const pull = { inventory, namer, drafts: draftTables(inventory, namer) };
  // Name all constants before writing any code, since the code of one may refer to others.
  const declared = Object.values(WRITERS).flatMap((writer) => writer.declare?.(pull) ?? []);
  for (const declarations of declared) declarations.write?.();
  return declared.flatMap(({ bindings }) => bindings);
}
