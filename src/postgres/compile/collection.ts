import { isEqual } from "../../core/compare.js";
import { invalid } from "../../model/problems.js";
import { kindOf } from "../kinds/types.js";
import { idOf, nameInId, otherNamesOf, parentOf, topLevelIdOf } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";

/** The id that `renamedFrom` points at. Two objects cannot both be renamed from it. */
function formerName(object: SchemaObject): string[] {
  const name = object.hints?.renamedFrom;
  if (name === undefined || !("name" in object)) return [];
  return [`renamed-${idOf({ ...object, name })}`];
}

/** Collects the compiled objects, and refuses two whose names would clash in PostgreSQL. */
export class Collection {
  readonly objects = new Map<string, SchemaObject>();
  readonly origins = new Map<string, string>();
  private readonly aliases = new Map<string, SchemaObject>();

  add(objects: readonly SchemaObject[], origin: string): void {
    for (const object of objects) {
      const id = idOf(object);
      this.claim(this.objects, id, object);
      for (const name of otherNamesOf(object)) this.claim(this.aliases, name, object);
      for (const name of kindOf(object.kind).reservedNames?.(object) ?? []) this.claim(this.aliases, name, object);
      if (object.hints) for (const name of formerName(object)) this.claim(this.aliases, name, object);
      if (parentOf(object) === undefined) this.origins.set(id, origin);
    }
  }

  /** Whether equal objects were added before, as when both sides declare one join table. */
  holds(objects: readonly SchemaObject[]): boolean {
    return objects.every((object) => isEqual(this.objects.get(idOf(object)), object));
  }

  private claim(names: Map<string, SchemaObject>, name: string, object: SchemaObject): void {
    const other = this.objects.get(name) ?? this.aliases.get(name);
    if (other) throw this.clash(name, object, other);
    names.set(name, object);
  }

  private clash(id: string, object: SchemaObject, other: SchemaObject): Error {
    const name = nameInId(id);
    const origin = this.origins.get(topLevelIdOf(other));
    if (id.startsWith("renamed-")) {
      return invalid(
        `two ${id.startsWith("renamed-type:") ? "type" : object.kind}s are renamed from ${name}`,
        "Remove one `renamedFrom`.",
      );
    }
    if (object.kind === "table" && other.kind === "table") {
      return invalid(`two models for the table ${name}; the other is ${origin}`, "Remove one, or rename its table.");
    }
    return invalid(`the name ${name} is used twice; the other use is in ${origin}`, "Give one of them another `name`.");
  }
}
