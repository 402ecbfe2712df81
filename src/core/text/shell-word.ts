import { oneLine } from "./printable.js";

/** Quotes one word for a shell, only where it has to. */
export function shellWord(text: string): string {
  if (/^[\w.,:/@+-]+$/.test(text)) return text;
  if (oneLine(text) === text) return `'${text.replaceAll("'", `'\\''`)}'`;
  // Only `$'...'` can hold a control character.
  return `$'${[...text].map(escaped).join("")}'`;
}

function escaped(character: string): string {
  if (character === "'" || character === "\\") return `\\${character}`;
  if (oneLine(character) === character) return character;
  return [...Buffer.from(character)].map((byte) => `\\x${byte.toString(16).padStart(2, "0")}`).join("");
}
