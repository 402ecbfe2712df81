import { readSchema } from "../../catalog/introspect.js";
import type { Stamps } from "../../catalog/stamps.js";
import { mayHaveSurprises } from "../../catalog/surprises.js";
import type { Target } from "../../database/target.js";
import { sameForm } from "../../schema/compare.js";
import { idOf, unitOf } from "../../schema/ids.js";
import type { Kind, Schema, SchemaObject } from "../../schema/objects.js";
import type { Planned } from "./planning.js";

/*
 * Reading a thousand new tables back takes a third as long as making them, and mostly shows what was declared. So of
 * the objects that hold no SQL for the server to respell, only one of each kind and of each column type is read.
 */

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

/** The plain objects of the tables that were made in batches, and that are there now. */
function candidatesOf({ plan, renamed }: Planned, stamps: Stamps): Schema {
  const candidates = new Map<string, SchemaObject>();
  const batched = new Set(plan.steps.filter((step) => step.waitsFor).map((step) => step.object));
  // A raw object's SQL may do anything to them.
  if (batched.size === 0 || plan.steps.some((step) => step.object?.startsWith("raw:"))) return candidates;
  for (const [id, object] of renamed.desired) {
    const table = unitOf(object);
    if (batched.has(table) && stamps.tables.has(table) && isPlain(object)) candidates.set(id, object);
  }
  return candidates;
}

async function samplesAgree(target: Target, { state, draft }: Planned, candidates: Schema): Promise<boolean> {
  const samples = new Map<string, SchemaObject>();
  for (const object of candidates.values()) samples.set(object.kind === "column" ? object.type : object.kind, object);
  const tables = [...samples.values()].flatMap((object) => draft.context.to.get("table", unitOf(object)) ?? []);
  const live = await readSchema(target, { schemas: state.extent.schemas, tables, kinds: PLAIN_KINDS });
  return [...samples.values()].every((object) => sameForm(object, live.get(idOf(object))));
}

/** The new objects that the catalog is known to show just as they were declared, and which need not be read. */
export async function foresee(target: Target, planned: Planned, stamps: Stamps): Promise<Schema> {
  const candidates = candidatesOf(planned, stamps);
  if (candidates.size === 0) return candidates;
  const columns = [...candidates.values()].filter((object) => object.kind === "column");
  const isSure = !(await mayHaveSurprises(target, columns)) && (await samplesAgree(target, planned, candidates));
  return isSure ? candidates : new Map();
}
