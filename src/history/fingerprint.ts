import { createHash } from "node:crypto";
import { collectDeclarations, type Models } from "../model/collect.js";
import { isDeclaration } from "../model/declaration.js";

class Unreadable extends Error {}

/** Writes out all that compiling reads: each declaration once, and a reference to one as its number. */
class Transcript {
  text = "";
  private readonly keys = new Map<string, string>();
  private readonly numbers = new Map<object, number>();

  constructor(declarations: Iterable<object>) {
    for (const declaration of declarations) this.refer(declaration);
    this.text += "|";
    // The loop goes on into the declarations that these refer to.
    for (const declaration of this.numbers.keys()) this.writeEntries(declaration);
  }

  private refer(declaration: object): void {
    if (!this.numbers.has(declaration)) this.numbers.set(declaration, this.numbers.size);
    this.text += `#${this.numbers.get(declaration)};`;
  }

  private write(value: unknown): void {
    if (typeof value === "string") this.text += `${value.length}'${value}`;
    else if (typeof value === "function") this.writeThunk(value());
    else if (typeof value !== "object" || value === null) this.text += `${typeof value}:${String(value)};`;
    else if (isDeclaration(value)) this.refer(value);
    else if (value instanceof Date) this.text += `date:${value.getTime()};`;
    else this.writeEntries(value);
  }

  /** The same few keys come up thousands of times. */
  private keyText(key: string): string {
    let text = this.keys.get(key);
    if (text === undefined) {
      text = JSON.stringify(key);
      this.keys.set(key, text);
    }
    return text;
  }

  private writeThunk(result: unknown): void {
    if (!isDeclaration(result)) throw new Unreadable();
    this.text += "=>";
    this.refer(result);
  }

  private writeEntries(value: object): void {
    const prototype = Object.getPrototypeOf(value);
    const isList = Array.isArray(value) || value instanceof Uint8Array;
    // An instance of a class may hold more than its own properties show.
    if (!isList && prototype !== Object.prototype && prototype !== null) throw new Unreadable();
    this.text += Array.isArray(value) ? "[" : isList ? "<" : "{";
    for (const key in value) {
      const item = (value as Record<string, unknown>)[key];
      this.text += this.keyText(key);
      // The Repo calls these. They say nothing of the schema.
      if (typeof item !== "function" || !CALLBACKS.has(key)) this.write(item);
    }
    this.text += "}";
  }
}

const CALLBACKS = new Set(["Insert", "Update", "Delete"].flatMap((write) => [`before${write}`, `after${write}`]));

/**
 * A hash of models as they are now that their files have run, so it has whatever they imported or read from the
 * environment. It costs far less than compiling them. Gives nothing for models that it cannot be sure of.
 */
export function fingerprintOf(models: Models, context: unknown): string | undefined {
  try {
    const { text } = new Transcript(collectDeclarations(models).keys());
    return createHash("sha256").update(JSON.stringify(context)).update(text).digest("base64url");
  } catch {
    // Compiling them says what is wrong, if anything is.
    return undefined;
  }
}
