import type { Describer } from "../../core/backend/describer.js";
import { UNKNOWN_SCHEMA } from "../../core/names.js";
import type { BaseObject } from "../../core/objects.js";
import type { Change, Drift, Plan } from "../../core/plan/plan.js";
import type { Hazard, Lock, Stage, Step, StepAction } from "../../core/plan/step.js";
import { allowItem } from "../../core/text/allow-flag.js";
import { JSON_VERSION } from "../json-version.js";

/** What `plan --format json` prints. Every field is always there; one that does not apply is `null`. */
export interface PlanJson {
  version: typeof JSON_VERSION;
  database: string | null;
  defaultSchema: string | null;
  changes: ChangeJson[];
  steps: StepJson[];
  hazards: HazardJson[];
  drift: DriftJson[];
  problems: { object: string; message: string; rows: number; query: string; hint: string }[];
  adopted: string[];
  forgotten: string[];
  unmanaged: { kind: string; object: string }[];
  notes: string[];
}

interface ChangeJson {
  action: Change["action"];
  kind: string;
  object: string;
  parent: string | null;
  renamedFrom: string | null;
  before: string | null;
  after: string | null;
}

interface StepJson {
  sql: string;
  object: string | null;
  kind: string | null;
  action: StepAction | null;
  stage: Stage | null;
  transaction: number | null;
  batched: boolean;
  lock: LockJson | null;
  otherLocks: LockJson[];
}

interface LockJson {
  table: string;
  mode: string;
  blocks: string;
  bytes: number | null;
  rows: number | null;
}

interface HazardJson {
  kind: Hazard["kind"];
  object: string;
  message: string;
  rows: number | null;
  allow: string;
}

interface DriftJson {
  kind: string | null;
  object: string;
  recorded: string | null;
  live: string | null;
  model: string | null;
}

export function planJson(plan: Plan, describer: Describer): PlanJson {
  return {
    version: JSON_VERSION,
    database: plan.database ?? null,
    defaultSchema: plan.defaultSchema === UNKNOWN_SCHEMA ? null : plan.defaultSchema,
    changes: plan.changes.map((change) => changeJson(change, describer)),
    steps: plan.steps.map((step) => stepJson(step, describer)),
    hazards: plan.hazards.map(hazardJson),
    drift: plan.drift.map((drift) => driftJson(drift, describer)),
    problems: plan.problems.map(({ object, message, rows, query, hint }) => ({ object, message, rows, query, hint })),
    adopted: plan.adopted.map((id) => describer.nameInId(id)),
    forgotten: plan.forgotten.map((id) => describer.nameInId(id)),
    unmanaged: plan.unmanaged.map((object) => ({ kind: object.kind, object: fullName(object, describer) })),
    notes: plan.notes,
  };
}

function fullName(object: BaseObject, describer: Describer): string {
  return describer.nameInId(describer.idOf(object));
}

function definitionOrNull(object: BaseObject | undefined, describer: Describer): string | null {
  return object ? describer.definitionOf(object) : null;
}

function changeJson({ action, kind, id, unit, from, to }: Change, describer: Describer): ChangeJson {
  return {
    action,
    kind,
    object: describer.nameInId(id),
    parent: unit === id ? null : describer.nameInId(unit),
    renamedFrom: action === "rename" && from ? fullName(from, describer) : null,
    before: definitionOrNull(from, describer),
    after: definitionOrNull(to, describer),
  };
}

function lockJson({ table, mode, blocks, size }: Lock): LockJson {
  return { table, mode, blocks, bytes: size?.bytes ?? null, rows: size?.rows ?? null };
}

function stepJson(
  { sql, object, kind, action, stage, transaction, lock, otherLocks = [], batchedOver }: Step,
  describer: Describer,
): StepJson {
  return {
    sql,
    object: object === undefined ? null : describer.nameInId(object),
    kind: kind ?? null,
    action: action ?? null,
    stage: stage ?? null,
    transaction,
    batched: batchedOver !== undefined,
    lock: lock ? lockJson(lock) : null,
    otherLocks: otherLocks.map(lockJson),
  };
}

function hazardJson(hazard: Hazard): HazardJson {
  const { kind, object, message, rows } = hazard;
  return { kind, object, message, rows: rows ?? null, allow: allowItem(hazard) };
}

function driftJson({ id, recorded, live, desired }: Drift, describer: Describer): DriftJson {
  return {
    kind: (recorded ?? live ?? desired)?.kind ?? null,
    object: describer.nameInId(id),
    recorded: definitionOrNull(recorded, describer),
    live: definitionOrNull(live, describer),
    model: definitionOrNull(desired, describer),
  };
}
