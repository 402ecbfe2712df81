import type { Hazard } from "../core/plan/step.js";
import type { Change, Plan } from "../postgres/plan/plan.js";
import { idOf, nameInId } from "../postgres/schema/ids.js";

/** The losses that a rollback may still cause, by the names that the tables and columns have at this step. */
export interface Allowance {
  /** What passed the gate before the first step. */
  accepted: string[];
  /** What an earlier step brought back empty, so that it has nothing to lose. */
  restored: string[];
}

export function allowanceFor(hazards: readonly Hazard[]): Allowance {
  return { accepted: hazards.map((hazard) => hazard.object), restored: [] };
}

/** As `--allow` takes them. */
export function allowItems({ accepted, restored }: Allowance): string[] {
  return [...accepted, ...restored].map((object) => `data-loss:${object}`);
}

function renamedBy(changes: readonly Change[], kind: "table" | "column", name: string): string {
  for (const change of changes) {
    if (change.action !== "rename" || change.kind !== kind || !change.from) continue;
    const former = nameInId(idOf(change.from));
    if (name === former || name.startsWith(`${former}.`)) return nameInId(change.id) + name.slice(former.length);
  }
  return name;
}

/** Follows the objects through the renames of an undone `auto` run. */
export function afterUndo({ accepted, restored }: Allowance, { changes }: Plan): Allowance {
  // A column's rename is given under its table's new name.
  const follow = (name: string): string => renamedBy(changes, "column", renamedBy(changes, "table", name));
  const created = changes.filter(({ action, kind }) => action === "create" && kind === "column");
  return {
    accepted: accepted.map(follow),
    restored: [...restored.map(follow), ...created.map((change) => nameInId(change.id))],
  };
}

/** A migration's `down` may have moved data into what came back empty. */
export function afterMigration(allowance: Allowance): Allowance {
  return { ...allowance, restored: [] };
}
