import type { Hazard, Lock, Step } from "../../core/plan/step.js";
import { allowItem } from "../../core/text/allow-flag.js";
import type { Change, Drift, Plan } from "../../postgres/plan/plan.js";
import { idOf, nameInId } from "../../postgres/schema/ids.js";
import type { SchemaObject } from "../../postgres/schema/objects.js";
import { UNKNOWN_SCHEMA } from "../../postgres/schema/quote.js";
import { JSON_VERSION } from "../json-version.js";
import { definitionOf } from "./definition.js";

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

export function planJson(plan: Plan): PlanJson {
  return {
    version: JSON_VERSION,
    database: plan.database ?? null,
    defaultSchema: plan.defaultSchema === UNKNOWN_SCHEMA ? null : plan.defaultSchema,
    changes: plan.changes.map(changeJson),
    steps: plan.steps.map(stepJson),
    hazards: plan.hazards.map(hazardJson),
    drift: plan.drift.map(driftJson),
    problems: plan.problems.map(({ object, message, rows, query, hint }) => ({ object, message, rows, query, hint })),
    adopted: plan.adopted.map(nameInId),
    forgotten: plan.forgotten.map(nameInId),
    unmanaged: plan.unmanaged.map((object) => ({ kind: object.kind, object: nameInId(idOf(object)) })),
    notes: plan.notes,
  };
}

function definitionOrNull(object: SchemaObject | undefined): string | null {
  return object ? definitionOf(object) : null;
}

function changeJson({ action, kind, id, unit, from, to }: Change): ChangeJson {
  return {
    action,
    kind,
    object: nameInId(id),
    parent: unit === id ? null : nameInId(unit),
    renamedFrom: action === "rename" && from ? nameInId(idOf(from)) : null,
    before: definitionOrNull(from),
    after: definitionOrNull(to),
  };
}

function lockJson({ table, mode, blocks, size }: Lock): LockJson {
  return { table, mode, blocks, bytes: size?.bytes ?? null, rows: size?.rows ?? null };
}

function stepJson({ sql, object, transaction, lock, otherLocks = [], batchedOver }: Step): StepJson {
  return {
    sql,
    object: object === undefined ? null : nameInId(object),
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

function driftJson({ id, recorded, live, desired }: Drift): DriftJson {
  return {
    kind: (recorded ?? live ?? desired)?.kind ?? null,
    object: nameInId(id),
    recorded: definitionOrNull(recorded),
    live: definitionOrNull(live),
    model: definitionOrNull(desired),
  };
}
