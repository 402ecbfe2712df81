import type { Change } from "../plan/plan.js";

/** A column that a table only inherits is shown with its parent, unless it gets a default of its own. */
export function isInherited(changes: readonly Change[], all: readonly Change[]): boolean {
  return changes.some(isInheritedColumn) && changes.every((change) => !isOwnDefault(change, all));
}

function isInheritedColumn({ from, to }: Change): boolean {
  return [from, to].every((side) => !side || (side.kind === "column" && side.inherited === "only"));
}

function isOwnDefault(change: Change, all: readonly Change[]): boolean {
  const own = change.to;
  if (own?.kind !== "default") return false;
  return !all.some(
    ({ to }) => to !== own && to?.kind === "default" && to.name === own.name && to.expression === own.expression,
  );
}
