import { oneLine, printable } from "../core/text/printable.js";

// A word is a stretch with no space, or what a message has put between backticks.
const WORD = /`[^`]+`[.,;:]*(?=\s|$)|\S+/g;
const ORDINARY_WORD = /^[("]?[\p{L}\p{N}]+(?:['-]\p{L}+|[.,]\d+)*[".,;:)]*$/u;

function fenceFor(text: string, shortest: number): string {
  const longest = (text.match(/`+/g) ?? []).reduce((length, run) => Math.max(length, run.length), 0);
  return "`".repeat(Math.max(shortest, longest + 1));
}

export function codeSpan(text: string): string {
  const fence = fenceFor(text, 1);
  const padding = text.includes("`") ? " " : "";
  return `${fence}${padding}${oneLine(text)}${padding}${fence}`;
}

export function codeBlock(language: string, text: string): string {
  const fence = fenceFor(text, 3);
  return `${fence}${language}\n${printable(text)}\n${fence}`;
}

/**
 * A sentence that may hold users' names. Any word that is not an ordinary one becomes code: that stops markup, and
 * unlike a backslash it also stops GitHub's mentions and links.
 */
export function sentence(text: string): string {
  return oneLine(text).replace(WORD, (word) => {
    if (ORDINARY_WORD.test(word)) return word;
    const [, core = word, punctuation = ""] = /^(.+?)([.,;:]*)$/.exec(word) ?? [];
    return codeSpan(/^`[^`]+`$/.test(core) ? core.slice(1, -1) : core) + punctuation;
  });
}
