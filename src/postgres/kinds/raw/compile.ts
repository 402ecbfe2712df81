import { type Declaration, isDeclaration } from "../../../model/declaration.js";
import type { RawObject } from "../../../model/declarations/objects.js";
import { anything, checkOptions, fragment, list } from "../../../model/options/rules.js";
import { invalid, shown } from "../../../model/problems.js";
import { forced } from "../../../model/resolve/references.js";
import { object } from "../../compile/normal-form.js";
import { refuse } from "../../compile/refusals.js";
import { type Scope, statementsSql } from "../../compile/sql-text.js";
import { withoutEnding } from "../../compile/tokens.js";
import { idOf } from "../../schema/ids.js";
import type { SchemaObject } from "../../schema/objects.js";

export function compileRaw(
  { name, options }: RawObject,
  scope: Scope,
  compileDeclaration: (declaration: Declaration, scope: Scope) => SchemaObject[],
): SchemaObject[] {
  checkOptions(options, { create: fragment, drop: fragment, dependsOn: list(anything) }, ["create", "drop"]);
  const needed = new Set((options.dependsOn ?? []).map(forced));
  const recording: Scope = { ...scope, use: (declaration) => needed.add(declaration) };
  const [create = "", drop = ""] = [options.create, options.drop].map((sql) =>
    withoutEnding(statementsSql(sql, recording)),
  );
  refuse(create === "" || drop === "", "its SQL is empty", "Write both `create` and `drop`.");
  const dependsOn = [...needed].flatMap((declaration) => {
    if (!isDeclaration(declaration)) {
      throw invalid(`it depends on ${shown(declaration)}`, "List models and other declarations in `dependsOn`.");
    }
    scope.use(declaration);
    // Compiling another raw object here would recurse forever if the two depend on each other.
    if (declaration.kind === "raw") return idOf({ kind: "raw", name: declaration.name, create: "", drop: "" });
    return compileDeclaration(declaration, scope).slice(0, 1).map(idOf);
  });
  return [object("raw", { name, create, drop, dependsOn })];
}
