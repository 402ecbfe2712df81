import { createHash } from "node:crypto";
import { readdirSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { SOURCE_FILE } from "../folders.js";

/** A file's bytes, the importable names in a folder, or where a path leads. */
type InputKind = "file" | "folder" | "link";

/** Something that decided what a compilation gave, and its state then: null if it was not there. */
export type Input = [kind: InputKind, path: string, state: string | null];

export function digest(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex").slice(0, 32);
}

function listImportable(folder: string): string {
  const names = readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (entry.isSymbolicLink()) return `${entry.name} -> ${stateOf("link", join(folder, entry.name))}`;
    return SOURCE_FILE.test(entry.name) || entry.name.endsWith(".json") ? entry.name : [];
  });
  return [realpathSync.native(folder), ...names.sort()].join("\n");
}

const READERS: Record<InputKind, (path: string) => string> = {
  file: (path) => digest(readFileSync(path)),
  folder: (path) => digest(listImportable(path)),
  link: (path) => realpathSync.native(path),
};

function stateOf(kind: InputKind, path: string): string | null {
  try {
    return READERS[kind](path);
  } catch {
    return null;
  }
}

export function isUnchanged([kind, path, state]: Input): boolean {
  return stateOf(kind, path) === state;
}

/** Gathers the inputs of one compilation. */
export class Inputs {
  readonly #inputs = new Map<string, Input>();
  #complete = true;

  /** Gives false if it was already noted. */
  add(kind: InputKind, path: string, state?: string): boolean {
    const key = `${kind} ${path}`;
    if (this.#inputs.has(key)) return false;
    this.#inputs.set(key, [kind, path, state ?? stateOf(kind, path)]);
    return true;
  }

  /** Says that the result rests on something that cannot be listed, and so must not be cached. */
  markIncomplete(): void {
    this.#complete = false;
  }

  list(): Input[] | undefined {
    return this.#complete ? [...this.#inputs.values()] : undefined;
  }
}
