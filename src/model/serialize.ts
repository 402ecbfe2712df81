import { type Declaration, isDeclaration } from "./declaration.js";

/** Callbacks do not affect the schema, so only their names are serialized. */
const CALLBACKS = new Set(["Insert", "Update", "Delete"].flatMap((write) => [`before${write}`, `after${write}`]));

/** The key under which a value that JSON cannot hold is described. */
const MARK = "\0";

class NotSerializable extends Error {}

/** An instance of a class may hold more than its own properties show. */
function requireRecord(value: object): Record<string, unknown> {
  const prototype = Object.getPrototypeOf(value);
  if (prototype !== Object.prototype && prototype !== null) throw new NotSerializable();
  return value as Record<string, unknown>;
}

function mark(kind: string, value: string | number): unknown {
  return { [MARK]: `${kind} ${value}` };
}

class Serializer {
  /** The declarations given, then those that they refer to, each with its number. */
  private readonly numbers = new Map<Declaration, number>();

  serialize(declarations: Iterable<Declaration>): string {
    for (const declaration of declarations) this.numberOf(declaration);
    const written: unknown[] = [this.numbers.size];
    // `entries` adds the declarations that these refer to, and the loop visits them too.
    for (const declaration of this.numbers.keys()) written.push(this.entries(declaration));
    return JSON.stringify(written);
  }

  private numberOf(value: unknown): number {
    if (!isDeclaration(value)) throw new NotSerializable();
    if (!this.numbers.has(value)) this.numbers.set(value, this.numbers.size);
    return this.numbers.get(value) as number;
  }

  /** A JSON value that differs for different values. Most values are plain JSON already, and are not copied. */
  private value(value: unknown): unknown {
    if (typeof value === "string" || typeof value === "boolean" || value === null) return value;
    if (typeof value === "function") return mark("thunk", this.numberOf(value()));
    if (typeof value !== "object") return Number.isFinite(value) ? value : mark(typeof value, String(value));
    if (isDeclaration(value)) return mark("declaration", this.numberOf(value));
    if (Array.isArray(value)) return Array.from(value, (item) => this.value(item));
    if (value instanceof Date) return mark("date", value.getTime());
    return value instanceof Uint8Array ? mark(value.constructor.name, value.join()) : this.entries(value);
  }

  private entries(record: object): unknown {
    const given = requireRecord(record);
    let copy: Record<string, unknown> | undefined;
    for (const key in given) {
      if (key === MARK) throw new NotSerializable();
      const item = given[key];
      const written = typeof item === "function" && CALLBACKS.has(key) ? mark("callback", key) : this.value(item);
      if (written === item) continue;
      copy ??= { ...given };
      copy[key] = written;
    }
    return copy ?? given;
  }
}

/** The declarations as text, for the models checksum. Gives nothing if they hold a value that it cannot write whole. */
export function serializeDeclarations(declarations: Iterable<Declaration>): string | undefined {
  try {
    return new Serializer().serialize(declarations);
  } catch {
    // Without a checksum the models are compiled, which reports any mistake in them.
    return undefined;
  }
}
