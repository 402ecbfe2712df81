import { hasRelationNamed } from "../../catalog/facts.js";
import type { Target } from "../../database/target.js";
import type { Draft } from "../../plan/draft.js";
import type { Recorded } from "../../plan/record.js";
import { isTableOrType } from "../../plan/renames.js";
import { newRelationNames } from "../../plan/taken-names.js";
import { filterSchema } from "../../schema/filter.js";
import { idOf, parentOf, schemaOf, unitOf } from "../../schema/ids.js";
import type { SchemaObject } from "../../schema/objects.js";
import { type Compared, compare } from "./comparing.js";
import { draftFor, finishPlan, type Planned } from "./planning.js";
import type { PlanningOptions, ScopeOptions } from "./request.js";
import { readChangedState, readWholeState, type State } from "./state.js";
import { type HashedModels, type Survey, undeclaredUnits } from "./survey.js";
import { withSwapsInDoubt } from "./swaps.js";

/** Of these objects, the ids of those that the run answers for. */
function inScope(objects: SchemaObject[], state: State, options: ScopeOptions): Set<string> {
  if (objects.length === 0) return new Set();
  const units = new Set<string>();
  for (const object of state.desired.values()) {
    units.add(unitOf(object));
    const name = object.hints?.renamedFrom;
    if (name && isTableOrType(object) && !state.live.has(unitOf(object))) units.add(idOf({ ...object, name }));
  }
  const chosen = [...filterSchema(schemaOf(objects), options)];
  return new Set(
    chosen
      .filter(([id, object]) => options.prune || state.desired.has(id) || units.has(unitOf(object)))
      .map(([id]) => id),
  );
}

function recordedInScope(state: State, options: ScopeOptions): Recorded {
  const ids = inScope(
    [...state.entries.values()].map((entry) => entry.declared),
    state,
    options,
  );
  return new Map([...state.entries].filter(([id]) => ids.has(id)));
}

function unsettledInScope(state: State, options: ScopeOptions): Set<string> {
  const ids = state.unfinished.flatMap(({ details }) => details.pending?.ids ?? []);
  // A helper index that its parent has taken in is a part of that now.
  const isTakenIn = (id: string, object: SchemaObject): boolean =>
    "partOf" in object && !state.desired.has(id) && !state.entries.has(id);
  const objects = ids.flatMap((id) => {
    const object = state.live.get(id) ?? state.desired.get(id);
    return object && !isTakenIn(id, object) ? [object] : [];
  });
  return inScope(objects, state, options);
}

function compareState(target: Target, state: State, options: ScopeOptions): Promise<Compared> {
  const [recorded, unsettled] = [recordedInScope(state, options), unsettledInScope(state, options)];
  return compare(target, state, { desired: state.desired, recorded, unsettled });
}

/**
 * A new rule on a domain bears on every table with a column of it. A column's new expression rebuilds its indexes,
 * which other tables' foreign keys may use.
 */
function bearsOnOtherTables({ context }: Draft): boolean {
  return [...context.actions.keys()].some((id) => {
    const [old, object] = [context.from.objects.get(id), context.to.objects.get(id)];
    if (object?.kind === "domainCheck") return context.from.objects.has(unitOf(object));
    return old?.kind === "column" && object?.kind === "column" && old.generated !== object.generated;
  });
}

/** Then nothing that was not read can stand in its way, or be printed differently afterwards. */
function onlyAdds({ renamed, reconciled }: Compared, draft: Draft): boolean {
  const { context } = draft;
  if (renamed.renames.length + reconciled.drift.length + context.retyped.size > 0) return false;
  if (bearsOnOtherTables(draft)) return false;
  return [...context.from.objects.keys()].every((id) => {
    const action = context.actions.get(id);
    if (action !== "alter") return action === undefined;
    const object = context.to.objects.get(id);
    return object !== undefined && (object.kind === "table" || parentOf(object));
  });
}

/** A table that is not in the models was not read, and may have an index or a sequence by a name that the plan needs. */
async function needsUnreadName(target: Target, { stamps, hashes }: Survey, { context }: Draft): Promise<boolean> {
  const hasOthers = [...stamps.tables.keys()].some((unit) => !hashes.has(unit));
  return hasOthers && hasRelationNamed(target, newRelationNames(context));
}

async function prepareFromChanges(
  target: Target,
  survey: Survey,
  options: ScopeOptions & PlanningOptions,
): Promise<Planned | undefined> {
  if (survey.unfinished.length > 0 || (options.prune && undeclaredUnits(survey).length > 0)) return undefined;
  const state = await readChangedState(target, survey);
  if (!state) return undefined;
  // The table or type that a new one may be renamed from was not read.
  const isRenamed = (object: SchemaObject): boolean =>
    isTableOrType(object) && object.hints?.renamedFrom !== state.entries.get(idOf(object))?.declared.hints?.renamedFrom;
  if ([...state.desired.values()].some(isRenamed)) return undefined;
  const compared = await compareState(target, state, options);
  if ([...compared.reconciled.sides.from.keys()].some((id) => !compared.reconciled.sides.to.has(id))) return undefined;
  const draft = await draftFor(target, compared, options);
  if (!onlyAdds(compared, draft) || (await needsUnreadName(target, survey, draft))) return undefined;
  return finishPlan(target, compared, draft, options);
}

export async function prepareFrom(
  target: Target,
  survey: Survey,
  state: State,
  options: ScopeOptions & PlanningOptions,
): Promise<Planned> {
  const compared = await compareState(target, state, options);
  return withSwapsInDoubt(
    await finishPlan(target, compared, await draftFor(target, compared, options), options),
    survey,
  );
}

/** A plan, and the survey that it was made from. */
export interface Prepared {
  survey: Survey;
  planned: Planned;
}

/** Plans from as little of the database as will do. Any plan but one that only adds needs all the models. */
export async function prepare(
  target: Target,
  survey: Survey,
  options: ScopeOptions & PlanningOptions,
  compileAll: () => Promise<HashedModels>,
): Promise<Prepared> {
  const planned = await prepareFromChanges(target, survey, options);
  if (planned) return { survey, planned };
  const isPartial = survey.units.size < survey.hashes.size;
  const whole = isPartial ? { ...survey, ...(await compileAll()), schemas: survey.schemas } : survey;
  return { survey: whole, planned: await prepareFrom(target, whole, await readWholeState(target, whole), options) };
}
