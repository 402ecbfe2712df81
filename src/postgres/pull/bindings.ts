import { WRITERS } from "../kinds/pull.js";
import { draftTables } from "../kinds/tables/pull.js";
import type { Binding } from "./code.js";
import type { Inventory } from "./inventory.js";
import { Namer } from "./namer.js";

/** A constant for each declaration, each after those that it refers to while the file loads. */
export function bindingsOf(inventory: Inventory): Binding[] {
  const namer = new Namer(inventory);
  // Tables get the first choice of names.
  const pull = { inventory, namer, drafts: draftTables(inventory, namer) };
  // All get their names before any gets its code, since the code of one refers to others.
  const declared = Object.values(WRITERS).flatMap((writer) => writer.declare?.(pull) ?? []);
  for (const declarations of declared) declarations.write?.();
  return declared.flatMap(({ bindings }) => bindings);
}
