import type { Run } from "../../core/backend/history.js";
import { MoultError } from "../../core/errors.js";
import type { PlanningOptions } from "../../core/options.js";
import type { Hazard } from "../../core/plan/step.js";
import { checkData } from "../apply/data-checks.js";
import { desiredFrom } from "../auto/models.js";
import { readState } from "../auto/planning/state.js";
import type { Connection } from "../connection/connection.js";
import { type AutoDetails, autoDetails, changedIds, schemaBefore } from "../history/run-details.js";
import type { Sides } from "../plan/context.js";
import { needsParser } from "../plan/dependencies/dependencies.js";
import { loadParser } from "../plan/dependencies/parser.js";
import { type Draft, draftPlan } from "../plan/draft.js";
import { type Facts, offlineFacts } from "../plan/facts.js";
import { findRenames } from "../plan/renames/find-renames.js";
import type { Loss } from "../plan/statements/statement.js";
import { lossHazard } from "../plan/statements/steps.js";
import { idOf } from "../schema/ids.js";
import type { Schema, SchemaObject } from "../schema/objects.js";
import { currentTrash } from "../trash/removal.js";
import { undoFacts } from "./facts.js";
import { lostDataNotes } from "./lost-data.js";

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

function draftOf(sides: Sides, facts: Facts): Draft | undefined {
  try {
    return draftPlan(sides, [], facts);
  } catch (error) {
    // A migration's `down` that runs first may remove the cause. The real undo is planned and gated again.
    if (error instanceof MoultError) return undefined;
    throw error;
  }
}

/** Only the objects that exist today have data to lose. */
function lossesOf({ ordered, context }: Draft): Loss[] {
  return ordered.flatMap(({ operation: { loss, object = "" } }) =>
    loss && !loss.isGuardOnly && context.sides.formerly.has(object) ? [loss] : [],
  );
}

/** The data-loss hazards of undoing these runs, newest first, for the data that the database has now. */
export async function undoLosses(
  connection: Connection,
  runs: readonly Run[],
  options: PlanningOptions,
): Promise<Hazard[]> {
  const { defaultSchema, version } = connection.server;
  const { live } = await readState(connection, desiredFrom(new Map()));
  const trash = await currentTrash(connection);
  let simulated: Simulated = { live, today: live };
  const losses: Loss[] = [];
  for (const run of runs) {
    const details = await autoDetails(connection, run);
    const sides = simulateUndo(simulated, details, defaultSchema);
    const draft = draftOf(sides, {
      ...offlineFacts(defaultSchema, "never"),
      ...(await undoFacts(connection, { details, sides, trash }, run === runs[0] ? options : {})),
      version,
      parser: needsParser(sides.to) ? await loadParser() : undefined,
      offline: false,
      sizes: new Map(),
    });
    losses.push(...(draft ? lossesOf(draft) : []));
    for (const message of draft ? lostDataNotes(draft.context, details) : [])
      connection.report({ type: "warning", message });
    simulated = { live: sides.to, today: new Map([...sides.formerly].filter(([id]) => sides.to.has(id))) };
  }
  const operations = losses.map((loss) => ({ sql: "", loss }));
  const { counts } = await checkData(connection, operations);
  const isAtStake = (loss: Loss): boolean => (counts.has(loss) ? counts.get(loss) !== 0 : loss.isDrop === true);
  return losses.filter(isAtStake).map((loss) => lossHazard(loss, counts.get(loss)));
}
