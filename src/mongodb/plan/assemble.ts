// From a draft and what was found in the data, to the plan that is shown and the operations that run.

import { withoutObserved } from "../../core/compare.js";
import type { DataProblem, Drift } from "../../core/plan/plan.js";
import type { Hazard, Step } from "../../core/plan/step.js";
import { countOf } from "../../core/text/quantities.js";
import { fullName, kindInId } from "../schema/ids.js";
import { unlessBlank } from "../schema/json.js";
import type { MongoObject, Plan } from "../schema/objects.js";
import { type CollectionChange, listChanges } from "./changes.js";
import { lossesOf } from "./checks/losses.js";
import { obstaclesOf } from "./checks/obstacles.js";
import type { Checks, Findings, Found, Loss, Obstacle } from "./checks/search.js";
import type { Draft, Facts } from "./draft.js";
import { notesOn } from "./notes.js";
import { creation, dropping, renaming, settings, sharding } from "./steps/collections.js";
import { documentSteps } from "./steps/documents.js";
import { earlyIndexSteps, indexSteps } from "./steps/indexes.js";
import { collectionCall, mongosh } from "./steps/mongosh.js";
import { isBatched, type Operation } from "./steps/operation.js";
import { removingEntries, restoringCollection } from "./steps/trash.js";
import { withRestoredValues } from "./trash/checks.js";
import { collectionRestore } from "./trash/use.js";

export interface Planned {
  draft: Draft;
  plan: Plan;
  /** One for each step. */
  operations: Operation[];
  /** Those that are hazards. */
  losses: Loss[];
}

export function checksOf({ collections, facts }: Draft): Checks {
  const checks = collections.map((change) =>
    withRestoredValues({ obstacles: obstaclesOf(change, facts), losses: lossesOf(change, facts) }, change),
  );
  return { obstacles: checks.flatMap(({ obstacles }) => obstacles), losses: checks.flatMap(({ losses }) => losses) };
}

export const examples = ({ count, ids }: Found): string =>
  `_id ${ids.join(", ")}${count > ids.length ? " and more" : ""}`;

/** In `auto` every drop is a hazard, even with nothing in it, so that the same models need the same `--allow` everywhere. */
export function isAtStake({ how, search }: Loss, findings: Findings, { undo }: Pick<Facts, "undo">): boolean {
  return (how === "drops" && !undo) || search === undefined || findings.get(search)?.count !== 0;
}

export function lossHazard({ object, how, consequence, search }: Loss, findings: Findings, name: string): Hazard {
  const found = search && findings.get(search);
  const what = `The ${kindInId(object)} ${name} ${consequence}`;
  if (!found)
    return {
      kind: "data-loss",
      object: name,
      message: `${what}${how === "drops" || !search ? "" : ", if there are any"}.`,
    };
  const facts = [countOf(found.count, "document"), ...(how === "drops" ? [] : [examples(found)])];
  return { kind: "data-loss", object: name, message: `${what} (${facts.join(": ")}).`, rows: found.count };
}

function driftHazard({ id, recorded, live }: Drift<MongoObject>, database: string): Hazard {
  const object = fullName(id, database);
  const gone = recorded?.kind === "field" ? "was taken out of the validator" : "was dropped";
  const how = live ? "was changed" : gone;
  return { kind: "drift", object, message: `The ${kindInId(id)} ${object} ${how} outside moult.` };
}

function problemsOf({ object, search, problem, hint }: Obstacle, findings: Findings, database: string): DataProblem[] {
  const found = findings.get(search);
  if (!found?.count) return [];
  const options = unlessBlank({ collation: search.collation });
  return [
    {
      object: fullName(object, database),
      message: `${countOf(found.count, "document")} of ${search.collection} ${problem}: ${examples(found)}.`,
      rows: found.count,
      query: collectionCall(search.collection, "aggregate", search.pipeline, ...(options ? [options] : [])),
      hint,
    },
  ];
}

/** What cannot be taken back comes last: dropped fields, smaller limits and dropped collections. */
function operationsOf(
  collections: readonly CollectionChange[],
  hazards: ReadonlyMap<string, Hazard>,
  facts: Facts,
): Operation[] {
  const last: Operation[] = [];
  const first = collections.flatMap((change) => {
    const { from, to } = change;
    if (!to) return [];
    const indexes = indexSteps(change);
    if (!from && collectionRestore(change)) return restoringCollection(change);
    if (!from) return [creation(to), ...indexes.building, ...sharding(change)];
    const documents = documentSteps({ ...change, from, to }, hazards, facts);
    last.push(...documents.last, ...settings(change));
    return [
      ...restoringCollection(change),
      ...renaming(change),
      ...earlyIndexSteps(change),
      ...documents.first,
      ...indexes.building,
      ...sharding(change),
      ...indexes.dropping,
    ];
  });
  const drops = collections.filter(({ to }) => !to).flatMap((change) => dropping(change, hazards));
  return [...first, ...last, ...drops, ...collections.flatMap(removingEntries)];
}

function stepsOf(operations: readonly Operation[], hazards: ReadonlyMap<string, Hazard>): Step[] {
  const unplaced = new Map(hazards);
  return operations.map(({ command, object, action, stage }) => {
    const hazard = unplaced.get(object);
    unplaced.delete(object);
    return {
      sql: mongosh(command),
      object,
      kind: kindInId(object),
      action,
      ...(stage && { stage }),
      transaction: null,
      hazards: hazard ? [hazard] : [],
      ...(isBatched(command) && { batchedOver: command.collection }),
    };
  });
}

/** With no `findings` there is no database, so every loss is a hazard and there are no problems. */
export function assemble(draft: Draft, checks: Checks = checksOf(draft), findings: Findings = new Map()): Planned {
  const { facts, reconciled, collections } = draft;
  const { database } = facts;
  const losses = checks.losses.filter((loss) => isAtStake(loss, findings, facts));
  const hazards = new Map(
    losses.map((loss) => [loss.object, lossHazard(loss, findings, fullName(loss.object, database))]),
  );
  const operations = operationsOf(collections, hazards, facts);
  const drift = reconciled.drift.map((each) => (each.live ? { ...each, live: withoutObserved(each.live) } : each));
  const plan: Plan = {
    backend: "mongodb",
    defaultSchema: database,
    changes: collections.flatMap(listChanges),
    steps: stepsOf(operations, hazards),
    hazards: [...drift.map((each) => driftHazard(each, database)), ...hazards.values()],
    drift,
    problems: checks.obstacles.flatMap((obstacle) => problemsOf(obstacle, findings, database)),
    adopted: reconciled.adopted,
    forgotten: reconciled.forgotten,
    unmanaged: reconciled.unmanaged,
    notes: notesOn(draft, losses),
  };
  return { draft, plan, operations, losses };
}
