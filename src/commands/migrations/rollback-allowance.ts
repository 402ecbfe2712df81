import type { PreparedUndo } from "../../core/backend/plans.js";
import type { Hazard } from "../../core/plan/step.js";

/** The losses that a rollback may still cause, by the names that the tables and columns have at this step. */
export interface Allowance {
  /** What the user allowed or confirmed before the first step. */
  accepted: string[];
  /** What an earlier step brought back. It was not there before the rollback, so it is no loss. */
  restored: string[];
}

export function allowanceFor(hazards: readonly Hazard[]): Allowance {
  return { accepted: hazards.map((hazard) => hazard.object), restored: [] };
}

/** As `--allow` takes them. */
export function allowItems({ accepted, restored }: Allowance): string[] {
  return [...accepted, ...restored].map((object) => `data-loss:${object}`);
}

/** Follows the objects through the renames of an undone `auto` run. */
export function afterUndo({ accepted, restored }: Allowance, undo: PreparedUndo): Allowance {
  const follow = (name: string): string => undo.nameAfter(name);
  return { accepted: accepted.map(follow), restored: [...restored.map(follow), ...undo.emptyColumns] };
}

/** A migration's `down` may have moved data into what came back. */
export function afterMigration(allowance: Allowance): Allowance {
  return { ...allowance, restored: [] };
}
