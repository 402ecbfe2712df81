import pluralize from "pluralize";

/** Globals that a constant should not hide, and names that Windows keeps for devices. */
export const RESERVED = "object symbol promise array error map set infinity nan con prn aux nul com1 lpt1".split(" ");

/** Gives out names that differ even where letter case does not count, as on some file systems. */
export class Names {
  private readonly taken: Set<string>;

  constructor(taken: Iterable<string> = []) {
    this.taken = new Set([...taken].map((name) => name.toLowerCase()));
  }

  /** The first free one of the choices, or else the last of them with a number. */
  take(...choices: string[]): string {
    let name = choices.find((choice) => this.isFree(choice));
    for (let number = 2; name === undefined; number += 1) {
      const numbered = `${choices.at(-1)}_${number}`;
      if (this.isFree(numbered)) name = numbered;
    }
    this.taken.add(name.toLowerCase());
    return name;
  }

  private isFree(name: string): boolean {
    return name !== "" && !this.taken.has(name.toLowerCase());
  }
}

/** Letters past the basic plane are left out, since compilers disagree about the newer ones. */
function wordsOf(text: string): string[] {
  return text.replace(/[^\0-\uffff]/gu, " ").match(/(?:(?=\p{ID_Continue})[\p{L}\p{Nd}])+/gu) ?? [];
}

/** It never starts with a lower-case ASCII letter, so it cannot be a keyword or one of moult's exports. */
export function constantName(text: string, kind: string): string {
  const name = wordsOf(text)
    .map((word) => word.replace(/^[a-z]/, (letter) => letter.toUpperCase()))
    .join("");
  return /^\p{ID_Start}/u.test(name) ? name : constantName(`${kind} ${name}`, kind);
}

export function fileName(text: string): string {
  return wordsOf(text).join("_") || "table";
}

export function singular(name: string): string {
  return pluralize.singular(name) || name;
}

export function plural(name: string): string {
  return pluralize.plural(name) || name;
}

/** Whether a key is an integer. JavaScript moves such keys to the front of an object. */
export function losesOrder(key: string): boolean {
  return /^(0|[1-9]\d*)$/.test(key);
}
