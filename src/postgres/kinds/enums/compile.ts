import type { EnumOptions, EnumType } from "../../../model/declarations/types.js";
import {
  checkOptions,
  checkValue,
  either,
  identifier,
  list,
  oneOf,
  type Rules,
  record,
  text,
} from "../../../model/options/rules.js";
import { unknownName } from "../../../model/problems.js";
import { hintsOf, object } from "../../compile/normal-form.js";
import { refuse, refuseRepeats } from "../../compile/refusals.js";
import { nameOf, type Scope } from "../../compile/sql-text.js";
import { TYPE_OPTIONS, typeGrants } from "../../compile/user-types.js";
import type { SchemaObject } from "../../schema/objects.js";

const ENUM: Rules<EnumOptions> = { ...TYPE_OPTIONS, renamedLabels: record };
/** After a swap the enum has the same set of labels as before, so a later run could not tell whether it was done. */
function refuseSwaps(renamed: ReadonlyMap<string, string>): void {
  for (const [first, second] of renamed) {
    let label: string | undefined = second;
    // No two labels get the same name, so the chain ends or comes back to its start.
    while (label !== undefined && label !== first) label = renamed.get(label);
    refuse(
      label === first && second !== first,
      `the labels "${first}" and "${second}" take each other's places in \`renamedLabels\``,
      "Rename one of them to a third label in one run, and the rest in the next.",
    );
  }
}

export function compileEnum(declared: EnumType, scope: Scope): SchemaObject[] {
  const { labels, options } = declared;
  checkOptions(options, ENUM);
  checkValue("the labels", labels, list(text));
  for (const label of labels) checkValue("a label", label, either(identifier, oneOf("")));
  refuseRepeats("label", labels);
  const renamedLabels = Object.entries(options.renamedLabels ?? {});
  for (const [, to] of renamedLabels) if (!labels.includes(to)) throw unknownName("label", String(to), labels);
  refuseRepeats(
    "renamed label",
    renamedLabels.map(([, to]) => to),
  );
  refuseSwaps(new Map(renamedLabels));
  const name = nameOf(declared, scope);
  const hints = hintsOf({ renamedFrom: options.renamedFrom, renamedLabels });
  return [
    object("enum", { ...name, labels: [...labels], comment: options.comment, hints }),
    ...typeGrants(options, name),
  ];
}
