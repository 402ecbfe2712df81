import type { Expansion } from "../../../core/backend/connection.js";
import { addTo } from "../../../core/lists.js";
import { SHADOW_TRIGGER_PREFIX } from "../../online/batching.js";
import type { Parser } from "../../plan/dependencies/parser.js";
import { Lookup, tableOf } from "../../plan/lookup.js";
import { idOf, nameInId, topLevelIdOf } from "../../schema/ids.js";
import type { Grant, Kind, ObjectOf, QualifiedName, Schema, SchemaObject, Trigger } from "../../schema/objects.js";
import { Renames } from "./renames.js";

export interface Inputs {
  /** The declared objects that old code was written for. */
  before: Schema;
  models: Schema;
  defaultSchema: string;
  parser: Parser;
  /** Left out where there is no database. */
  server?: { version: number; live: Schema };
}

/** An object in its old form and its new. One of the two is missing if it is added or dropped. */
export type Forms<T> = { old: T; wanted: T } | { old: T; wanted?: undefined } | { old?: undefined; wanted: T };

/** The expanded schema while it is built. It starts as the models, and each rule puts back what old code needs. */
export class Merge {
  readonly inputs: Inputs;
  readonly renames: Renames;
  /** The old objects, under the new names of their tables. Columns have their old names. */
  readonly old: Lookup;
  readonly models: Lookup;
  readonly result: Map<string, SchemaObject>;
  /** What `status` is to list, by the id of the top-level object that it concerns. */
  private readonly items = new Map<string, Expansion[]>();

  constructor(inputs: Inputs) {
    this.inputs = inputs;
    this.renames = new Renames(inputs);
    this.old = new Lookup(this.renames.old);
    this.models = new Lookup(inputs.models);
    this.result = new Map(inputs.models);
  }

  /** The forms of each object of these kinds. Objects of two kinds may share an id, as a table and a view do. */
  forms<K extends Kind>(...kinds: K[]): Forms<ObjectOf<K>>[] {
    const pick = (side: Lookup, id: string) => kinds.map((kind) => side.get(kind, id)).find(Boolean);
    const ids = new Set([...this.models.objects.keys(), ...this.old.objects.keys()]);
    const all = [...ids].map((id) => ({ old: pick(this.old, id), wanted: pick(this.models, id) }));
    return all.filter(({ old, wanted }) => old ?? wanted) as Forms<ObjectOf<K>>[];
  }

  /** Whether old code knows the table, or other top-level object, that this is or belongs to. */
  isKnown(object: SchemaObject): boolean {
    return this.old.objects.has(topLevelIdOf(object));
  }

  /** Whether the models still have the table, or other top-level object, that this is or belongs to. */
  lasts(object: SchemaObject): boolean {
    return this.models.objects.has(topLevelIdOf(object));
  }

  isInTree(part: { schema: string; table: string }): boolean {
    const table = tableOf(part);
    const hasRelatives = (side: Lookup): boolean => side.parentsOf(table).length + side.childrenOf(table).length > 0;
    return Boolean(this.old.table(table)?.partitionBy) || hasRelatives(this.old) || hasRelatives(this.models);
  }

  /** The result as it stands. */
  soFar(): Lookup {
    return new Lookup(this.result);
  }

  /** The triggers and grants that a table has in the database, whether they are moult's or not. */
  liveParts(table: QualifiedName): (Trigger | Grant)[] {
    const parts = new Lookup(this.inputs.server?.live ?? new Map()).partsOf(table, "trigger", "grant");
    // The trigger of an interrupted run's shadow column writes only that column, and goes with it.
    return parts.filter((part) => part.kind === "grant" || !part.name.startsWith(SHADOW_TRIGGER_PREFIX));
  }

  put(object: SchemaObject): void {
    this.result.set(idOf(object), object);
  }

  /** Keeps the old form, or leaves out an object that has none. With a description, `status` lists it. */
  hold({ old, wanted }: Forms<SchemaObject>, description?: string): void {
    const object = old ?? wanted;
    if (old) this.put(old);
    else this.result.delete(idOf(object));
    if (description) this.note(object, description);
  }

  /** Holds any change, and says so in the usual words. A part of a dropped table is not listed by itself. */
  holdAndNote(forms: Forms<SchemaObject>): void {
    if (!forms.old) this.hold(forms, "is not added yet");
    else if (forms.wanted) this.hold(forms, "is not changed yet");
    else this.hold(forms, this.isDroppedWithParent(forms.old) ? undefined : "is not dropped yet");
  }

  note(object: SchemaObject, description: string): void {
    const id = idOf(object);
    const name = object.kind === "default" ? `The default of ${nameInId(id)}` : nameInId(id);
    const hasParent = this.isKnown(object) || this.lasts(object);
    addTo(this.items, hasParent ? topLevelIdOf(object) : id, { name, description });
  }

  hasNotes(id: string): boolean {
    return this.items.has(id);
  }

  /** The result, with the notes as hints. `models` is a hash of the models. */
  finish(models: string): Schema {
    for (const [id, items] of this.items) {
      const object = this.result.get(id);
      if (object) this.put({ ...object, hints: { ...object.hints, expansion: { models, items } } });
    }
    return this.result;
  }

  private isDroppedWithParent(object: SchemaObject): boolean {
    return topLevelIdOf(object) !== idOf(object) && this.isKnown(object) && !this.lasts(object);
  }
}
