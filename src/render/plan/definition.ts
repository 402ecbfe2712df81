import { hidePasswords } from "../../core/passwords.js";
import { describe } from "../../postgres/plan/describe.js";
import type { SchemaObject } from "../../postgres/schema/objects.js";
import { quoteText } from "../../postgres/schema/quote.js";

/** An object's definition and its comment. */
export function definitionOf(object: SchemaObject): string {
  const definition = object.kind === "default" ? `DEFAULT ${object.expression}` : hidePasswords(describe(object));
  if (object.comment === undefined) return definition;
  const separator = definition.includes("\n") ? "\n" : " ";
  return `${definition}${separator}COMMENT ${quoteText(object.comment)}`.trimStart();
}
