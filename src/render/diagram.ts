import type { Attribute, Entity, Reference } from "../core/backend/entities.js";

/** A Mermaid ER diagram of the tables. */
export function renderDiagram(entities: readonly Entity[]): string {
  const boxes = entities.flatMap(({ name, attributes }) => [
    `  ${quoted(name)} {`,
    ...attributes.map((attribute) => `    ${attributeLine(attribute)}`),
    "  }",
  ]);
  const links = entities.flatMap(({ name, references }) => references.map((reference) => `  ${link(name, reference)}`));
  return ["erDiagram", ...boxes, ...links].join("\n");
}

/** Mermaid has no escape character, only entity codes, and it acts on some words even between quotes. */
function quoted(text: string): string {
  const special = /[^\p{L}\p{N}_., ]|(?<![\p{L}\p{N}_])_+|_+(?![\p{L}\p{N}_])|(?<=direction) /giu;
  const encode = (characters: string): string => [...characters].map((one) => `#${one.codePointAt(0)};`).join("");
  return `"${text.replace(special, encode)}"`;
}

/** Older versions of Mermaid cannot quote an attribute's name or type. */
function word(text: string): string {
  const plain = text.replaceAll('"', "").replace(/[^\p{L}\p{N}_()[\]]|[\x80-\xbf]/gu, "_");
  return /^[\d()[\]]|^[PFU]K\b/i.test(plain) ? `_${plain}` : plain || "_";
}

function attributeLine({ name, type, isPrimaryKey, isForeignKey, isUnique }: Attribute): string {
  const keys = [isPrimaryKey && "PK", isForeignKey && "FK", isUnique && "UK"];
  const realName = word(name) === name ? "" : quoted(name);
  return [word(type), word(name), keys.filter(Boolean).join(", "), realName].filter(Boolean).join(" ");
}

/** The line between a parent and its child. Its ends say how many rows there may be of each. */
function link(child: string, { parent, columns, isRequired, isUnique }: Reference): string {
  const line = `${isRequired ? "||" : "|o"}--${isUnique ? "o|" : "o{"}`;
  return `${quoted(parent)} ${line} ${quoted(child)} : ${quoted(columns.join(", "))}`;
}
