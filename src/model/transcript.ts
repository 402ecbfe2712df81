import { type Declaration, isDeclaration, kindOf } from "./declaration.js";
import type { Field } from "./field-types.js";

/** The Repo calls these. They say nothing of the schema. */
const CALLBACKS = new Set(["Insert", "Update", "Delete"].flatMap((write) => [`before${write}`, `after${write}`]));

/** The key under which a value that JSON cannot hold is described. */
const MARK = "\0";

/** One declaration, written out. */
export interface Passage {
  declaration: Declaration;
  /** A model's plain fields, and where they stand among the others. */
  plainFields: string;
  /** The declarations that it refers to, by their place in the transcript. */
  references: number[];
}

/** All that compiling reads, as text. */
export interface Transcript {
  /** All but the plain fields. While it stays the same, so do the tables and the other names in each schema. */
  outline: string;
  /** The declarations given, then those that they lead to. */
  passages: Passage[];
}

class Unreadable extends Error {}

/** A field that makes a column and its default, but no index or sequence. */
function isPlain(member: unknown): boolean {
  if (kindOf(member) !== "field") return false;
  const { primaryKey, unique, identity, serial } = (member as Field).options;
  return !primaryKey && !unique && !identity && !serial;
}

/** An instance of a class may hold more than its own properties show. */
function requireRecord(value: object): Record<string, unknown> {
  const prototype = Object.getPrototypeOf(value);
  if (prototype !== Object.prototype && prototype !== null) throw new Unreadable();
  return value as Record<string, unknown>;
}

function mark(kind: string, value: string | number): unknown {
  return { [MARK]: `${kind} ${value}` };
}

class Scribe {
  readonly passages: Passage[] = [];
  private readonly places = new Map<Declaration, number>();
  private references: number[] = [];

  placeOf(declaration: Declaration): number {
    let place = this.places.get(declaration);
    if (place === undefined) {
      place = this.passages.push({ declaration, plainFields: "", references: [] }) - 1;
      this.places.set(declaration, place);
    }
    return place;
  }

  /** Fills the passage in, and gives its part of the outline. */
  write(passage: Passage): unknown {
    const { declaration, references } = passage;
    this.references = references;
    // The references are in the outline even from a plain field, since a type may be there for its sake alone.
    if (declaration.kind !== "model") return [this.entries(declaration), references];
    const { fields: given, ...rest } = declaration;
    const fields = requireRecord(given);
    const [plain, others]: [unknown[], unknown[]] = [[], []];
    for (const name in fields) {
      const list = isPlain(fields[name]) ? plain : others;
      list.push(name, this.value(fields[name]));
      if (list === others) plain.push(null);
    }
    passage.plainFields = JSON.stringify(plain);
    return [this.entries(rest), others, references];
  }

  /** The value as JSON that tells it from any other. Most are that already, and are not copied. */
  private value(value: unknown): unknown {
    if (typeof value === "string" || typeof value === "boolean" || value === null) return value;
    if (typeof value === "function") return mark("thunk", this.reference(value()));
    if (typeof value !== "object") return Number.isFinite(value) ? value : mark(typeof value, String(value));
    if (isDeclaration(value)) return mark("declaration", this.reference(value));
    if (Array.isArray(value)) return Array.from(value, (item) => this.value(item));
    if (value instanceof Date) return mark("date", value.getTime());
    return value instanceof Uint8Array ? mark(value.constructor.name, value.join()) : this.entries(value);
  }

  private reference(value: unknown): number {
    if (!isDeclaration(value)) throw new Unreadable();
    const place = this.placeOf(value);
    this.references.push(place);
    return place;
  }

  private entries(record: object): unknown {
    const given = requireRecord(record);
    let copy: Record<string, unknown> | undefined;
    for (const key in given) {
      if (key === MARK) throw new Unreadable();
      const item = given[key];
      const written = typeof item === "function" && CALLBACKS.has(key) ? mark("callback", key) : this.value(item);
      if (written === item) continue;
      copy ??= { ...given };
      copy[key] = written;
    }
    return copy ?? given;
  }
}

/** Writes out each declaration once, and a reference to one as its place. Throws on what it cannot be sure of. */
export function transcribe(declarations: Iterable<Declaration>): Transcript {
  const scribe = new Scribe();
  for (const declaration of declarations) scribe.placeOf(declaration);
  const outline: unknown[] = [scribe.passages.length];
  // The loop goes on into the declarations that these refer to.
  for (const passage of scribe.passages) outline.push(scribe.write(passage));
  return { outline: JSON.stringify(outline), passages: scribe.passages };
}
