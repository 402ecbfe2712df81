/*
 * A generated file has plain SQL, which reads and runs the same with or without moult. What the trash has to keep for
 * each statement goes into the transition, under a hash of that statement. One that is edited runs as it is written.
 */
import type { Direction } from "../../core/backend/migrations.js";
import type { Step } from "../../core/plan/step.js";
import type { Reversals, Undoing } from "../history/run-details.js";
import type { Draft } from "../plan/draft.js";
import { idOf } from "../schema/ids.js";
import type { Hints, SchemaObject, Sql } from "../schema/objects.js";
import { findKeepings, unkeepableNote } from "../trash/keep/find.js";
import type { Keeping } from "../trash/keep/keeping.js";
import { statementsHash } from "../trash/migrations/statements.js";

export interface KeptData {
  /** For each direction, by the hash of a statement. */
  keeps: Record<Direction, Record<string, Keeping[]>>;
  /** The hash of all of a direction's statements. */
  hashes: Partial<Record<Direction, string>>;
  /** By position in the transition's `before`: how to take back an object's rename, or its `using`. */
  undo: { at: number; hints?: Hints; reversal?: { reverse?: Sql } }[];
}

export function keepsOf(draft: Draft): Record<string, Keeping[]> {
  const pairs = [...findKeepings(draft)].map(([at, findings]) => {
    const keepings = findings.filter((finding) => finding.kind !== "unkeepable");
    return [statementsHash([draft.ordered[at]?.operation.sql ?? ""]), keepings] as const;
  });
  return Object.fromEntries(pairs.filter(([, keepings]) => keepings.length > 0));
}

export const hashOfSteps = (steps: readonly Step[]): string => statementsHash(steps.map(({ sql }) => sql));

/** Ids have no default schema here, and will have one when the migration runs. So the objects go by their position. */
export function undoOf(before: readonly SchemaObject[], undoing: Undoing, reversals: Reversals): KeptData["undo"] {
  const positionOf = (id: string): number => before.findIndex((object) => idOf(object) === id);
  return [
    ...undoing.map(([id, hints]) => ({ at: positionOf(id), hints })),
    ...reversals.map(({ id, reverse }) => ({ at: positionOf(id), reversal: { reverse } })),
  ].filter(({ at }) => at !== -1);
}

/** The lines for a generated file that say what the trash cannot keep. */
export function unkeepableNotes(draft: Draft): string[] {
  const findings = [...findKeepings(draft).values()].flat();
  return findings.flatMap((finding) =>
    finding.kind === "unkeepable" ? [unkeepableNote(finding, draft.context.facts.defaultSchema)] : [],
  );
}
