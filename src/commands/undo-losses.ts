import { checkData } from "../apply/data-checks.js";
import type { Target } from "../database/target.js";
import type { AutoDetails } from "../history/run-details.js";
import { asUndoTarget } from "../history/run-details.js";
import { type Run, runDetails } from "../history/runs.js";
import { Context } from "../plan/context.js";
import { offlineFacts } from "../plan/facts.js";
import { findRenames } from "../plan/find-renames.js";
import { conversionLoss } from "../plan/rules/column-type.js";
import { dropLoss } from "../plan/rules/columns.js";
import { tableLoss } from "../plan/rules/tables.js";
import type { Loss } from "../plan/statement.js";
import type { Hazard } from "../plan/step.js";
import { lossHazard } from "../plan/steps.js";
import { idOf, unitOf } from "../schema/ids.js";
import type { Schema, SchemaObject } from "../schema/objects.js";
import { readWholeState } from "./engine/state.js";
import { hashUnits, survey } from "./engine/survey.js";

/** The database as it will be after some undos, and for each object of it the one that it is today. */
interface Imagined {
  live: Schema;
  today: ReadonlyMap<string, SchemaObject>;
}

function lossOf(object: SchemaObject, context: Context): Loss | undefined {
  const successor = context.to.objects.get(idOf(object));
  if (object.kind === "table") return successor ? undefined : tableLoss(object, context);
  if (object.kind !== "column" || !context.to.objects.has(unitOf(object)) || object.inherited === "only")
    return undefined;
  if (successor?.kind !== "column" || (successor.generated && !object.generated)) return dropLoss(object, context);
  return successor.type === object.type || successor.generated ? undefined : conversionLoss(object, successor, context);
}

function imagineUndo(
  { live, today }: Imagined,
  details: AutoDetails,
  defaultSchema: string,
): Imagined & { losses: Loss[] } {
  const changed = details.before.filter((each) => !each.recordedOnly);
  const desired = asUndoTarget(
    changed.flatMap((each) => each.live ?? []),
    details.undoing,
  );
  const unsettled = new Set(changed.map((each) => each.id));
  const renamed = findRenames({ desired, recorded: new Map(), live, defaultSchema, unsettled, restores: true });
  const todayOf = (id: string): SchemaObject | undefined =>
    today.get(renamed.formerly.has(id) ? idOf(renamed.formerly.get(id) as SchemaObject) : id);
  // Only what is there today has anything to lose.
  const from = new Map([...renamed.live].filter(([id]) => todayOf(id)));
  const to = new Map([...[...renamed.live].filter(([id]) => !renamed.unsettled?.has(id)), ...desired]);
  const formerly = new Map([...from.keys()].map((id) => [id, todayOf(id) as SchemaObject]));
  const context = new Context({ from, to, isManaged: () => true, formerly }, offlineFacts(defaultSchema));
  const keepsRows = (object: SchemaObject): boolean =>
    object.kind === "table" &&
    context.from
      .ancestorsOf(object)
      .some((parent) => context.to.table(parent) && !context.to.table(parent)?.partitionBy);
  const losses = [...from].flatMap(([id, object]) =>
    renamed.unsettled?.has(id) && !keepsRows(object) ? (lossOf(object, context) ?? []) : [],
  );
  return { live: to, today: new Map([...formerly].filter(([id]) => to.has(id))), losses };
}

/** What undoing these runs, newest first, would lose of the data that is there now. */
export async function undoLosses(target: Target, runs: readonly Run[]): Promise<Hazard[]> {
  const { live } = await readWholeState(target, await survey(target, hashUnits(new Map())));
  let imagined: Imagined = { live, today: live };
  const losses: Loss[] = [];
  for (const run of runs) {
    const next = imagineUndo(imagined, (await runDetails(target, run.id)) as AutoDetails, target.server.defaultSchema);
    losses.push(...next.losses);
    imagined = next;
  }
  const { counts } = await checkData(
    target,
    losses.map((loss) => ({ sql: "", loss })),
  );
  return losses
    .filter((loss) => (counts.get(loss) ?? Number(loss.isDrop ?? 0)) > 0)
    .map((loss) => lossHazard(loss, counts.get(loss)));
}
