// Control characters but tab and newline, line separators, and the marks that reorder text.
const UNPRINTABLE = /[^\P{Cc}\t\n]|[\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const PLAIN_LINE = /^[ -~]*$/;

/** One UTF-16 unit, as JavaScript and JSON escape it. */
export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Escapes the characters with which a name or a comment could drive a terminal. */
export function printable(text: string): string {
  return text.replaceAll("\r\n", "\n").replace(UNPRINTABLE, unicodeEscape);
}

/** Like `printable`, for text that has to stay on its line. */
export function oneLine(text: string): string {
  if (PLAIN_LINE.test(text)) return text;
  return printable(text).replaceAll("\n", "\\n").replaceAll("\t", "\\t");
}

/** JSON that is safe to show: the escapes of `printable` are JSON's own, so the value is unchanged. */
export function printableJson(value: unknown): string {
  return printable(JSON.stringify(value, null, 2));
}

export function indent(text: string, spaces: number): string {
  const margin = " ".repeat(spaces);
  return text
    .split("\n")
    .map((line) => (line === "" ? line : margin + line))
    .join("\n");
}

/** Joins the parts that are not empty, with an empty line between them. */
export function paragraphs(parts: readonly (string | undefined)[]): string {
  return parts.filter(Boolean).join("\n\n");
}
