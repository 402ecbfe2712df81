import type { Namespace } from "../../../model/declarations/objects.js";
import { grants } from "../../../model/options/option-rules.js";
import { checkOptions, text } from "../../../model/options/rules.js";
import { object } from "../../compile/normal-form.js";
import { refuse } from "../../compile/refusals.js";
import type { SchemaObject } from "../../schema/objects.js";
import { compileGrants } from "../grants/compile.js";

export function compileNamespace({ name, options }: Namespace): SchemaObject[] {
  checkOptions(options, { comment: text, grants });
  refuse(name.startsWith("pg_"), "names that start with pg_ belong to PostgreSQL", "Choose another name.");
  const { comment } = options;
  // The public schema comes with a comment, which an empty one removes. So here the empty comment is kept.
  const removesComment = name === "public" && comment === "";
  return [
    removesComment ? { kind: "schema", name, comment } : object("schema", { name, comment }),
    ...compileGrants(options.grants, { type: "schema", name }),
  ];
}
