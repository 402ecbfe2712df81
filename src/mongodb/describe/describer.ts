import type { Describer } from "../../core/backend/describer.js";
import { UNKNOWN_SCHEMA } from "../../core/names.js";
import { mongoshCall } from "../plan/steps/mongosh.js";
import { idOf, nameInId, quoted } from "../schema/ids.js";
import type { MongoObject } from "../schema/objects.js";
import { embeddedSchema } from "../schema/value-schema.js";
import { definitionOf } from "./definitions.js";

function renamedLabels(from: MongoObject | undefined, to: MongoObject | undefined): string[] {
  if (from?.kind !== "field" || to?.kind !== "field") return [];
  return Object.entries(to.hints?.renamedLabels ?? {})
    .filter(([former]) => embeddedSchema(from.schema).enum?.includes(former))
    .map(([former, present]) => `${JSON.stringify(former)} renamed to ${JSON.stringify(present)}`);
}

export const describer: Describer<MongoObject> = {
  kindLabel: (object) => object.kind,
  idOf,
  nameInId,
  shortName: (name) => name,
  nameInParent: (object) => quoted(object.name),
  definitionOf,
  subjectOf: (change) => change.id,
  isInherited: () => false,
  innerRenames: renamedLabels,
  withInnerRenames: (from) => from,
  language: {
    title: "mongosh script",
    markdownName: "js",
    lineComment: "//",
    batchRemark: "moult runs this in batches",
  },
  scriptCommand: "mongosh URL FILE",
  scriptPreamble: ({ defaultSchema }) =>
    defaultSchema === UNKNOWN_SCHEMA ? [] : [`db = ${mongoshCall("db.getSiblingDB", defaultSchema)};`],
};
