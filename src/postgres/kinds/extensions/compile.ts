import type { Extension } from "../../../model/declarations/objects.js";
import { PLACED } from "../../../model/options/option-rules.js";
import { checkOptions, text } from "../../../model/options/rules.js";
import { object } from "../../compile/normal-form.js";
import { type Scope, schemaName } from "../../compile/sql-text.js";
import type { SchemaObject } from "../../schema/objects.js";

export function compileExtension({ name, options }: Extension, scope: Scope): SchemaObject[] {
  checkOptions(options, { ...PLACED, version: text });
  const schema = options.schema === undefined ? undefined : schemaName(options.schema, scope);
  return [object("extension", { name, schema, version: options.version, comment: options.comment })];
}
