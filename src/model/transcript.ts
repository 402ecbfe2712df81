import { type Declaration, isDeclaration, kindOf } from "./declaration.js";
import type { Field } from "./field-types.js";
import type { Model } from "./model.js";

/** The Repo calls these. They say nothing of the schema. */
const CALLBACKS = new Set(["Insert", "Update", "Delete"].flatMap((write) => [`before${write}`, `after${write}`]));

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

class Scribe {
  readonly passages: Passage[] = [];
  private readonly places = new Map<Declaration, number>();
  private readonly keys = new Map<string, string>();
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
  write(passage: Passage): string {
    const { declaration } = passage;
    this.references = passage.references;
    const text = declaration.kind === "model" ? this.model(declaration, passage) : this.entries(declaration);
    // A type that only a plain field names is there for the sake of that field.
    return `${text}${passage.references}`;
  }

  private model({ fields, ...rest }: Model, passage: Passage): string {
    let others = "";
    for (const name in this.requirePlain(fields)) {
      const member = fields[name];
      const text = this.key(name) + this.value(member);
      if (isPlain(member)) passage.plainFields += text;
      else {
        passage.plainFields += "*";
        others += text;
      }
    }
    return `${this.entries(rest)}{${others}}`;
  }

  private value(value: unknown): string {
    if (typeof value === "string") return `${value.length}'${value}`;
    if (typeof value === "function") return `=>${this.reference(value())}`;
    if (typeof value !== "object" || value === null) return `${typeof value}:${String(value)};`;
    if (isDeclaration(value)) return this.reference(value);
    return value instanceof Date ? `date:${value.getTime()};` : this.entries(value);
  }

  private reference(value: unknown): string {
    if (!isDeclaration(value)) throw new Unreadable();
    const place = this.placeOf(value);
    this.references.push(place);
    return `#${place};`;
  }

  private entries(value: object): string {
    let text = Array.isArray(value) ? "[" : value instanceof Uint8Array ? "<" : "{";
    if (text === "{") this.requirePlain(value);
    for (const key in value) {
      const item = (value as Record<string, unknown>)[key];
      text += this.key(key);
      if (typeof item !== "function" || !CALLBACKS.has(key)) text += this.value(item);
    }
    return `${text}}`;
  }

  /** An instance of a class may hold more than its own properties show. */
  private requirePlain<T>(value: T): T {
    const prototype = Object.getPrototypeOf(value);
    if (prototype !== Object.prototype && prototype !== null) throw new Unreadable();
    return value;
  }

  /** The same few keys come up thousands of times. */
  private key(key: string): string {
    let text = this.keys.get(key);
    if (text === undefined) {
      text = JSON.stringify(key);
      this.keys.set(key, text);
    }
    return text;
  }
}

/** Writes out each declaration once, and a reference to one as its place. Throws on what it cannot be sure of. */
export function transcribe(declarations: Iterable<Declaration>): Transcript {
  const scribe = new Scribe();
  for (const declaration of declarations) scribe.placeOf(declaration);
  let outline = `${scribe.passages.length}|`;
  // The loop goes on into the declarations that these refer to.
  for (const passage of scribe.passages) outline += scribe.write(passage);
  return { outline, passages: scribe.passages };
}
