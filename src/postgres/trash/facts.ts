import { groupBy } from "../../core/lists.js";
import { type Entry, isRestorable, subjectId } from "./entry.js";
import type { KeeperOptions } from "./keep/keeper.js";
import type { TrashState } from "./state.js";

/** What the planner knows of the trash. */
export interface TrashFacts extends KeeperOptions {
  state: TrashState;
  /** By the id of a table, a column or a sequence: the entries that the plan may bring back, oldest first. */
  restorable: ReadonlyMap<string, Entry[]>;
}

export function trashFacts(state: TrashState, options: KeeperOptions, isChosen: (entry: Entry) => boolean): TrashFacts {
  const chosen = state.entries.filter((entry) => isRestorable(entry) && isChosen(entry));
  return { ...options, state, restorable: groupBy(chosen, ({ subject }) => subjectId(subject)) };
}
