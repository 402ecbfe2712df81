import type { Run } from "../../core/backend/history.js";
import { MoultError } from "../../core/errors.js";
import type { Hazard } from "../../core/plan/step.js";
import { checkData } from "../apply/data-checks.js";
import { desiredFrom } from "../auto/models.js";
import { readState } from "../auto/planning/state.js";
import type { Connection } from "../connection/connection.js";
import { type AutoDetails, autoDetails, changedIds, schemaBefore } from "../history/run-details.js";
import type { Sides } from "../plan/context.js";
import { needsParser } from "../plan/dependencies/dependencies.js";
import { loadParser } from "../plan/dependencies/parser.js";
import { draftPlan } from "../plan/draft.js";
import { type Facts, offlineFacts } from "../plan/facts.js";
import { findRenames } from "../plan/renames/find-renames.js";
import type { Loss } from "../plan/statements/statement.js";
import { lossHazard } from "../plan/statements/steps.js";
import { idOf } from "../schema/ids.js";
import type { Schema, SchemaObject } from "../schema/objects.js";

/** The database as it will be once the newer runs are undone. */
interface Simulated {
  live: Schema;
  /** For each id in `live`, that object as it is today, if it is there today. */
  today: ReadonlyMap<string, SchemaObject>;
}

function simulateUndo({ live, today }: Simulated, details: AutoDetails, defaultSchema: string): Sides {
  const desired = schemaBefore(details);
  const unsettled = new Set(changedIds(details));
  const renamed = findRenames({ desired, recorded: new Map(), live, defaultSchema, unsettled, restores: true });
  const formerly = [...renamed.live].flatMap(([id, object]) => {
    const present = today.get(idOf(renamed.formerly.get(id) ?? object));
    return present ? [[id, present] as const] : [];
  });
  const untouched = [...renamed.live].filter(([id]) => !renamed.unsettled?.has(id));
  return {
    from: renamed.live,
    to: new Map([...untouched, ...desired]),
    isManaged: () => true,
    formerly: new Map(formerly),
    restores: true,
  };
}

/** An object that an earlier undo brings back is empty, so only those that exist today have data to lose. */
function lossesOf(sides: Sides, facts: Facts): Loss[] {
  try {
    const operations = draftPlan(sides, [], facts).ordered.map(({ operation }) => operation);
    return operations.flatMap(({ loss, object = "" }) =>
      loss && !loss.isGuardOnly && sides.formerly.has(object) ? [loss] : [],
    );
  } catch (error) {
    // A migration's `down` that runs first may remove the cause. The real undo is planned and gated again.
    if (error instanceof MoultError) return [];
    throw error;
  }
}

/** The data-loss hazards of undoing these runs, newest first, for the data that the database has now. */
export async function undoLosses(connection: Connection, runs: readonly Run[]): Promise<Hazard[]> {
  const { defaultSchema, version } = connection.server;
  const { live } = await readState(connection, desiredFrom(new Map()));
  let simulated: Simulated = { live, today: live };
  const losses: Loss[] = [];
  for (const run of runs) {
    const sides = simulateUndo(simulated, await autoDetails(connection, run), defaultSchema);
    const parser = needsParser(sides.to) ? await loadParser() : undefined;
    losses.push(
      ...lossesOf(sides, {
        ...offlineFacts(defaultSchema, "never"),
        version,
        parser,
        offline: false,
        sizes: new Map(),
      }),
    );
    simulated = { live: sides.to, today: new Map([...sides.formerly].filter(([id]) => sides.to.has(id))) };
  }
  const operations = losses.map((loss) => ({ sql: "", loss }));
  const { counts } = await checkData(connection, operations);
  const isAtStake = (loss: Loss): boolean => (counts.has(loss) ? counts.get(loss) !== 0 : loss.isDrop === true);
  return losses.filter(isAtStake).map((loss) => lossHazard(loss, counts.get(loss)));
}
