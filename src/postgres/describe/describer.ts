import type { Describer } from "../../core/backend/describer.js";
import { hidePasswords } from "../../core/passwords.js";
import { describe, kindLabel } from "../plan/describe.js";
import type { Change } from "../plan/plan.js";
import { columnId, idOf, nameInId, parentOf } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";
import { quoteName, quoteRole, quoteText, UNKNOWN_SCHEMA } from "../schema/quote.js";
import { isInherited } from "./inherited.js";
import { innerRenames, withInnerRenames } from "./inner-renames.js";
import { scriptPreamble } from "./script.js";

function shortName(fullName: string, defaultSchema: string): string {
  const prefix = `${quoteName(defaultSchema)}.`;
  return defaultSchema !== UNKNOWN_SCHEMA && fullName.startsWith(prefix) ? fullName.slice(prefix.length) : fullName;
}

function nameInParent(object: SchemaObject, defaultSchema: string): string {
  if (object.kind === "grant") return `to ${quoteRole(object.role)}`;
  if (object.kind === "partition") return "";
  if (parentOf(object) && "name" in object) return quoteName(object.name);
  return shortName(nameInId(idOf(object)), defaultSchema);
}

function definitionOf(object: SchemaObject): string {
  const definition = object.kind === "default" ? `DEFAULT ${object.expression}` : hidePasswords(describe(object));
  if (object.comment === undefined) return definition;
  const separator = definition.includes("\n") ? "\n" : " ";
  return `${definition}${separator}COMMENT ${quoteText(object.comment)}`.trimStart();
}

function subjectOf(change: Change): string {
  const object = change.to ?? change.from;
  return object?.kind === "default" ? columnId(object.schema, object.table, object.name) : change.id;
}

export const describer: Describer<SchemaObject> = {
  kindLabel,
  idOf,
  nameInId,
  shortName,
  nameInParent,
  definitionOf,
  subjectOf,
  isInherited,
  innerRenames,
  withInnerRenames,
  language: {
    title: "SQL",
    markdownName: "sql",
    lineComment: "--",
    batchRemark: "moult runs this in batches, each in its own transaction",
  },
  scriptCommand: "psql -v ON_ERROR_STOP=1 -f FILE",
  scriptPreamble,
};
