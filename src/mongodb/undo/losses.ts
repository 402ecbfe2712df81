import type { Run } from "../../core/backend/history.js";
import type { Hazard } from "../../core/plan/step.js";
import { runSearch } from "../apply/check-data.js";
import { factsOf } from "../auto/state.js";
import type { Connection } from "../connection/connection.js";
import { type CollectionRecord, recordsOf } from "../history/run-details.js";
import { lossHazard } from "../plan/assemble.js";
import { lossesOf } from "../plan/checks/losses.js";
import { afterPlan } from "../plan/checks/obstacles.js";
import type { Loss } from "../plan/checks/search.js";
import type { Draft } from "../plan/draft.js";
import { fullName } from "../schema/ids.js";
import type { JsonObject } from "../schema/objects.js";
import { draftUndo, nameAfter, renamedNames, undoSides } from "./draft.js";

/** How to read a collection as it will be once some runs are undone. */
interface Source {
  collection: string;
  pipeline: JsonObject[];
}

/** The database once the newer runs are undone, told in terms of today's. */
class Simulation {
  /** `null` for a collection that comes back empty. */
  readonly #sources = new Map<string, Source | null>();
  readonly #renamesBack: (readonly [string, string])[] = [];

  sourceOf(collection: string): Source | null {
    const source = this.#sources.get(collection);
    return source === undefined ? { collection, pipeline: [] } : source;
  }

  nameToday(name: string): string {
    return nameAfter(name, this.#renamesBack);
  }

  /** The names of a draft's losses are those after its renames. */
  rename(draft: Draft): void {
    for (const [former, present] of renamedNames(draft)) this.#renamesBack.unshift([present, former]);
  }

  update({ collections, facts }: Draft): void {
    for (const change of collections) {
      const source = change.from && change.to ? this.sourceOf(change.liveName) : null;
      // A field that comes back holds at most its default, which is nothing to lose.
      const restored = change.fields.filter(({ from }) => !from).map(({ to }) => ({ $unset: to.name }));
      this.#sources.set(
        change.name,
        source && { ...source, pipeline: [...source.pipeline, ...afterPlan(change, facts), ...restored] },
      );
    }
  }
}

async function hazardsOf(connection: Connection, loss: Loss, simulation: Simulation): Promise<Hazard[]> {
  const name = simulation.nameToday(fullName(loss.object, connection.db.databaseName));
  const { search } = loss;
  if (!search) return [lossHazard(loss, new Map(), name)];
  const source = simulation.sourceOf(search.collection);
  const found =
    source &&
    (await runSearch(connection, { ...search, ...source, pipeline: [...source.pipeline, ...search.pipeline] }));
  return found?.count ? [lossHazard(loss, new Map([[search, found]]), name)] : [];
}

/** It takes the database to be as the run left it. The real undo is planned and gated again. */
function simulatedUndo(connection: Connection, records: readonly CollectionRecord[]): Draft {
  const sides = undoSides(records);
  return draftUndo(records, { live: sides.before, ...sides }, factsOf(connection));
}

/** The data-loss hazards of undoing these runs, newest first, for the data that the database has now. */
export async function undoLosses(connection: Connection, runs: readonly Run[]): Promise<Hazard[]> {
  const simulation = new Simulation();
  const hazards: Hazard[] = [];
  for (const run of runs) {
    const draft = simulatedUndo(connection, await recordsOf(connection, run));
    simulation.rename(draft);
    for (const loss of draft.collections.flatMap((change) => lossesOf(change, draft.facts))) {
      hazards.push(...(await hazardsOf(connection, loss, simulation)));
    }
    simulation.update(draft);
  }
  return hazards;
}
