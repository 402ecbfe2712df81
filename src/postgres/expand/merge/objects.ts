/* All that is not a table, a column, an index or a constraint. A new object is added, and a dropped one stays. */
import { differences, isEqual } from "../../../core/compare.js";
import { labelRenames } from "../../kinds/enums/rules.js";
import { named } from "../../plan/describe.js";
import { idOf, nameInId, topLevelIdOf } from "../../schema/ids.js";
import type { Enum, Routine, SchemaObject } from "../../schema/objects.js";
import { cannotBridge } from "../refusal.js";
import { mergeAccess } from "./access.js";
import type { Merge } from "./merge.js";
import { mergeTriggers } from "./triggers.js";
import { mergeView } from "./views.js";

/** Old code does not notice a change of these. */
const CHANGED_AT_ONCE = ["schema", "extension", "defaultPrivileges"] as const;
/** These have one form at a time, and either side's code may fail on the other's. */
const NEVER_CHANGED = ["composite", "range", "collation", "aggregate", "operator", "raw"] as const;

const isChanged = (old: SchemaObject, wanted: SchemaObject): boolean =>
  differences(old, wanted).some((name) => name !== "comment");

function mergeEnum(old: Enum, wanted: Enum, merge: Merge): void {
  const { renames, merges } = labelRenames(old, wanted);
  if (renames.length + merges.length > 0) {
    const hint = "Add the new label in one deploy. Update the rows and drop the old label in the next.";
    throw cannotBridge(`the rename of a label of ${nameInId(idOf(old))}`, hint);
  }
  const labels = [...old.labels];
  for (const [at, label] of wanted.labels.entries()) {
    if (labels.includes(label)) continue;
    const next = wanted.labels.slice(at).find((each) => labels.includes(each));
    labels.splice(next === undefined ? labels.length : labels.indexOf(next), 0, label);
  }
  if (isEqual(labels, wanted.labels)) return;
  merge.put({ ...wanted, labels });
  merge.note(wanted, "still has its old labels, in their old order");
}

function mergeRoutine(old: Routine, wanted: Routine): void {
  const changed = differences(old, wanted).filter((name) => ["arguments", "returns", "procedure"].includes(name));
  if (changed.length === 0) return;
  throw cannotBridge(`the new signature of ${named(old)}`, "Give the new form another name.");
}

/** A dropped routine stays, and a call to it would also match a new one whose further arguments have defaults. */
function requireDistinctOverloads(merge: Merge): void {
  const forms = merge.forms("routine");
  const dropped = forms.flatMap(({ old, wanted }) => (wanted ? [] : old));
  for (const { old, wanted } of forms) {
    if (old || !wanted.arguments.some((argument) => argument.default)) continue;
    const rival = dropped.find(({ schema, name }) => schema === wanted.schema && name === wanted.name);
    if (rival) throw cannotBridge(`the new signature of ${named(rival)}`, "Give the new form another name.");
  }
}

function mergeChanged(old: SchemaObject, wanted: SchemaObject, merge: Merge): void {
  if (old.kind === "enum" && wanted.kind === "enum") mergeEnum(old, wanted, merge);
  else if (old.kind === "view" && wanted.kind === "view") mergeView(old, wanted, merge);
  else if (old.kind === "routine" && wanted.kind === "routine") mergeRoutine(old, wanted);
  else if (old.kind === "domain" || old.kind === "statistics") merge.holdAndNote({ old, wanted });
  else if (NEVER_CHANGED.some((kind) => kind === old.kind)) throw cannotBridge(`the change of ${named(old)}`);
}

/** As with a table's checks: a value has to pass the old form or the new, and a new check waits. */
function mergeDomainChecks(merge: Merge): void {
  for (const forms of merge.forms("domainCheck")) {
    const { old, wanted } = forms;
    if (old && wanted && old.expression !== wanted.expression) {
      merge.put({ ...old, expression: `(${old.expression}\n) OR (${wanted.expression}\n)` });
      merge.note(old, "takes what its old or its new form takes");
    } else if (old ? !merge.lasts(old) : merge.isKnown(wanted)) merge.holdAndNote(forms);
  }
}

/** The sequences and defaults of a table's columns are merged with those columns. */
function holdSequencesAndViewDefaults(merge: Merge): void {
  for (const { old, wanted } of merge.forms("sequence", "default")) {
    if (wanted || merge.old.get("table", topLevelIdOf(old))) continue;
    merge.holdAndNote({ old });
  }
}

export function mergeOtherObjects(merge: Merge): void {
  requireDistinctOverloads(merge);
  const kinds = ["enum", "view", "routine", "domain", "statistics", ...CHANGED_AT_ONCE, ...NEVER_CHANGED] as const;
  for (const { old, wanted } of merge.forms(...kinds)) {
    if (!wanted) merge.holdAndNote({ old });
    else if (old && isChanged(old, wanted)) mergeChanged(old, wanted, merge);
  }
  mergeDomainChecks(merge);
  holdSequencesAndViewDefaults(merge);
  mergeTriggers(merge);
  mergeAccess(merge);
}
