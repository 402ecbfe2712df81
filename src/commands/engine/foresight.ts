import { readSchema } from "../../catalog/introspect.js";
import type { Stamps } from "../../catalog/stamps.js";
import { mayHaveSurprises } from "../../catalog/surprises.js";
import { meanwhile } from "../../database/meanwhile.js";
import type { Target } from "../../database/target.js";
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

/** The plain objects of the tables that were made in batches. */
export function foresee({ plan, renamed, draft }: Planned): Foresight {
  const objects = new Map<string, SchemaObject>();
  const batched = plan.steps.map(({ waitsFor, object = "" }) => (waitsFor ? object : ""));
  const tables = new Set(batched.filter((id) => draft.context.to.get("table", id)));
  // A raw object's SQL may do anything to them.
  if (tables.size === 0 || plan.steps.some((step) => step.object?.startsWith("raw:"))) return { objects, tables };
  for (const object of renamed.desired.values()) {
    if (tables.has(unitOf(object)) && isPlain(object)) objects.set(idOf(object), object);
  }
  return { objects, tables };
}

function samplesOf(objects: Schema): SchemaObject[] {
  const samples = new Map<string, SchemaObject>();
  for (const object of objects.values()) samples.set(object.kind === "column" ? object.type : object.kind, object);
  return [...samples.values()];
}

async function areAsDeclared(target: Target, { state, draft }: Planned, samples: SchemaObject[]): Promise<boolean> {
  const tables = samples.flatMap((object) => draft.context.to.get("table", unitOf(object)) ?? []);
  const live = await readSchema(target, { schemas: state.extent.schemas, tables, kinds: PLAIN_KINDS });
  return samples.every((object) => sameForm(object, live.get(idOf(object))));
}

/** The foreseen objects if the server bears them out, and else none, so that all is read. */
export async function confirmed(
  target: Target,
  planned: Planned,
  { objects, tables }: Foresight,
  stamps: Stamps,
): Promise<Schema> {
  const none: Schema = new Map();
  if (objects.size === 0 || [...tables].some((id) => !stamps.tables.has(id))) return none;
  const columns = [...objects.values()].filter((object) => object.kind === "column");
  const [isInDoubt, samples] = await meanwhile(mayHaveSurprises(target, columns), () => samplesOf(objects));
  return !isInDoubt && (await areAsDeclared(target, planned, samples)) ? objects : none;
}
