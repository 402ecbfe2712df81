import { readSchema } from "../../catalog/introspect.js";
import type { Stamps } from "../../catalog/stamps.js";
import { mayHaveSurprises } from "../../catalog/surprises.js";
import { meanwhile } from "../../database/meanwhile.js";
import { isSoleWriter } from "../../database/sole-writer.js";
import type { Target } from "../../database/target.js";
import type { Step } from "../../plan/step.js";
import { sameForm } from "../../schema/compare.js";
import { idOf, unitOf } from "../../schema/ids.js";
import type { Kind, Schema, SchemaObject } from "../../schema/objects.js";
import type { Planned } from "./planning.js";

/*
 * Reading a thousand new tables back takes a third as long as making them, and mostly shows what was declared. So of
 * the objects that hold no SQL for the server to respell, only one of each kind and of each column type is read.
 */

/** New objects that the catalog should show just as they were declared. */
export interface Foresight {
  objects: Schema;
  /** The ids of their tables. */
  tables: ReadonlySet<string>;
}

const PLAIN_KINDS = new Set<Kind>(["table", "column", "key", "index", "foreignKey"]);

/** The server keeps these just as they are given, or treats all equal ones alike. */
const PLAIN_ATTRIBUTES = new Set([
  ...["kind", "schema", "table", "name", "comment"],
  ...["type", "notNull", "identity"],
  ...["primary", "unique", "columns", "keys", "references", "onDelete", "onUpdate"],
]);

function isPlain(object: SchemaObject): boolean {
  if (!PLAIN_KINDS.has(object.kind)) return false;
  for (const name in object) if (!PLAIN_ATTRIBUTES.has(name)) return false;
  return object.kind !== "index" || object.keys.every((key) => key.column && Object.keys(key).length === 1);
}

/** The plain objects of the tables that were made in lots. */
export function foresee({ plan, renamed, draft }: Planned): Foresight {
  const objects = new Map<string, SchemaObject>();
  const inLots = plan.steps.map(({ waitsFor, object = "" }) => (waitsFor ? object : ""));
  const tables = new Set(inLots.filter((id) => draft.context.to.get("table", id)));
  // A raw object's SQL may do anything to them.
  if (tables.size === 0 || plan.steps.some((step) => step.object?.startsWith("raw:"))) return { objects, tables };
  for (const object of renamed.desired.values()) {
    if (tables.has(unitOf(object)) && isPlain(object)) objects.set(idOf(object), object);
  }
  return { objects, tables };
}

function samplesOf(objects: Schema): SchemaObject[] {
  const [byType, byKind] = [new Map<string, SchemaObject>(), new Map<Kind, SchemaObject>()];
  for (const object of objects.values()) {
    if (object.kind === "column") byType.set(object.type, object);
    else byKind.set(object.kind, object);
  }
  return [...byType.values(), ...byKind.values()];
}

/** Of the plan's transactions after the one that opened the run, those that are sure to have written. */
function writingTransactions(steps: readonly Step[]): number {
  const opening = steps[0]?.waitsFor ? undefined : steps[0]?.transaction;
  const writing = steps.filter(({ waitsFor, sql }) => waitsFor || sql.startsWith("CREATE "));
  return new Set(writing.map((step) => step.transaction).filter((number) => number !== null && number !== opening))
    .size;
}

async function areAsDeclared(target: Target, { state, draft }: Planned, samples: SchemaObject[]): Promise<boolean> {
  const tables = samples.flatMap((object) => draft.context.to.get("table", unitOf(object)) ?? []);
  const live = await readSchema(target, { schemas: state.extent.schemas, tables, kinds: PLAIN_KINDS });
  return samples.every((object) => sameForm(object, live.get(idOf(object))));
}

/**
 * Whether the server bears the foresight out. The lots let go of their locks long ago, so this holds only where nobody
 * else has written since the run's `start`. Ask it after the stamps are taken.
 */
export async function isConfirmed(
  target: Target,
  planned: Planned,
  { objects, tables }: Foresight,
  { stamps, start }: { stamps: Stamps; start: string | undefined },
): Promise<boolean> {
  if (objects.size === 0 || start === undefined || [...tables].some((id) => !stamps.tables.has(id))) return false;
  if (!(await isSoleWriter(target, start, writingTransactions(planned.plan.steps)))) return false;
  const columns = [...objects.values()].filter((object) => object.kind === "column");
  const [isInDoubt, samples] = await meanwhile(mayHaveSurprises(target, columns), () => samplesOf(objects));
  return !isInDoubt && areAsDeclared(target, planned, samples);
}
