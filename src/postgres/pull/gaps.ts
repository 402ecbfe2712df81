import { differences } from "../../core/compare.js";
import { MoultError } from "../../core/errors.js";
import type { Binding } from "../../model/source/code.js";
import { bindingValue } from "../../model/source/evaluate.js";
import { compile } from "../compile/compile.js";
import { WRITERS } from "../kinds/pull.js";
import { nameInId, parentOf } from "../schema/ids.js";
import type { Schema, SchemaObject } from "../schema/objects.js";

function gapOf(live: SchemaObject, declared: SchemaObject | undefined): string | undefined {
  const { harmless = [] } = WRITERS[live.kind];
  if (!declared) return harmless.includes("undeclared") ? undefined : "it is left out of the models";
  const changed = harmless.includes("changed") ? [] : differences(live, declared);
  if (changed.includes("invalid")) return "it is invalid, and the models declare a valid one";
  return changed.length > 0 ? `the models differ from it in: ${changed.join(", ")}` : undefined;
}

/** Compiles the declarations again, and lists each way in which they differ from the objects in the database. */
export function gapsBetween(schema: Schema, bindings: readonly Binding[], defaultSchema: string): string[] {
  const models = Object.fromEntries(bindings.map((binding) => [binding.name, bindingValue(binding)]));
  try {
    return compare(schema, compile(models, { defaultSchema }).schema);
  } catch (error) {
    // The models are written anyway: one edit by hand is easier than starting from nothing.
    if (error instanceof MoultError) return [`the models need an edit before they can be used: ${error.message}`];
    throw error;
  }
}

function compare(schema: Schema, declared: Schema): string[] {
  const gaps: string[] = [];
  for (const [id, live] of schema) {
    const parent = parentOf(live);
    const goesWithParent = parent !== undefined && schema.get(parent)?.kind === "table" && !declared.has(parent);
    const gap = goesWithParent ? undefined : gapOf(live, declared.get(id));
    if (gap) gaps.push(`${live.kind} ${nameInId(id)}: ${gap}`);
  }
  for (const [id, { kind }] of declared) {
    const isHarmless = WRITERS[kind].harmless?.includes("implied");
    if (!isHarmless && !schema.has(id))
      gaps.push(`${kind} ${nameInId(id)}: the models imply it, and the database lacks it`);
  }
  return gaps;
}
