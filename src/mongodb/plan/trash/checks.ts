// The checks of the data, for a plan that brings something back from the trash.

import { collectionId } from "../../schema/ids.js";
import type { CollectionChange } from "../changes.js";
import type { Checks, Obstacle, Search } from "../checks/search.js";
import { contentOf, type Entry, entryName } from "./entry.js";
import { restoreStages } from "./restored-values.js";
import { collectionRestore, fieldRestores } from "./use.js";

/** The search, on the documents as they will be once the kept values are back. */
export function afterRestores(search: Search, change: CollectionChange): Search {
  const entries = fieldRestores(change).filter(({ hasDocuments }) => hasDocuments);
  return { ...search, pipeline: [...entries.flatMap(restoreStages), ...search.pipeline] };
}

function givingUp(entries: readonly Entry[]): string {
  const contents = entries.map((entry) => contentOf(entry.kind, entry)).join(" and ");
  return `To go on without ${contents}, erase them with \`migrate trash --empty ${entries.map(entryName).join(" ")}\`.`;
}

function nameInUse(change: CollectionChange): Obstacle[] {
  const restore = collectionRestore(change);
  if (!restore?.isNameTaken) return [];
  return [
    {
      object: collectionId(change.name),
      search: { collection: change.liveName, pipeline: [] },
      problem: "came after it was dropped, so the collection in the trash cannot have its name back",
      hint: `Rename that collection, and copy its documents over afterwards. ${givingUp([restore.entry])}`,
    },
  ];
}

export function withRestoredValues({ obstacles, losses }: Checks, change: CollectionChange): Checks {
  const entries = fieldRestores(change).filter(({ hasDocuments }) => hasDocuments);
  if (entries.length === 0) return { obstacles: [...nameInUse(change), ...obstacles], losses };
  // Several searches are within the same one, which must still run only once.
  const made = new Map<Search, Search>();
  function restored(search: Search): Search {
    const within = search.within && restored(search.within);
    const result = made.get(search) ?? { ...afterRestores(search, change), within };
    made.set(search, result);
    return result;
  }
  return {
    obstacles: obstacles.map((obstacle) => ({
      ...obstacle,
      search: restored(obstacle.search),
      problem: `${obstacle.problem}, with the values from the trash`,
      hint: `${obstacle.hint} ${givingUp(entries)}`,
    })),
    losses: losses.map((loss) => ({ ...loss, search: loss.search && restored(loss.search) })),
  };
}
