import { differences, sameForm } from "../../../core/compare.js";
import { named } from "../../plan/describe.js";
import { tableId } from "../../plan/lookup.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { Table } from "../../schema/objects.js";
import { cannotBridge } from "../refusal.js";
import type { Merge } from "./merge.js";

function mergeTable(old: Table, wanted: Table, merge: Merge): void {
  if (differences(old, wanted).some((name) => name === "partitionBy" || name === "inherits")) {
    throw cannotBridge(`the change of how ${nameInId(idOf(old))} is partitioned or inherits`);
  }
  const isStricter = (wanted.rowSecurity && !old.rowSecurity) || (wanted.forceRowSecurity && !old.forceRowSecurity);
  if (!isStricter) return;
  merge.put({ ...wanted, rowSecurity: old.rowSecurity, forceRowSecurity: old.forceRowSecurity });
  merge.note(wanted, "does not have its new row security yet");
}

/** A dropped object cannot stay if the models give its name to another kind of object. */
function requireSameKinds({ old, models }: Merge): void {
  for (const [id, object] of old.objects) {
    const wanted = models.objects.get(id);
    if (wanted && wanted.kind !== object.kind) throw cannotBridge(`${named(object)} becoming ${named(wanted)}`);
  }
}

export function mergeTables(merge: Merge): void {
  requireSameKinds(merge);
  for (const forms of merge.forms("table")) {
    if (!forms.wanted) merge.holdAndNote(forms);
    else if (forms.old) mergeTable(forms.old, forms.wanted, merge);
  }
  for (const forms of merge.forms("partition")) {
    const partition = forms.old ?? forms.wanted;
    if (!merge.lasts(partition)) merge.hold(forms);
    else if (merge.isKnown(partition) && !sameForm(forms.old, forms.wanted)) {
      throw cannotBridge(`the move of the partition ${nameInId(idOf(partition))}`);
    }
  }
}

/** A new or dropped partition has the columns of only one form, so its parent must have only that form too. */
export function requireWholeTrees(merge: Merge): void {
  for (const { old, wanted } of merge.forms("table")) {
    if (old && wanted) continue;
    const parents = (old ? merge.old : merge.models).ancestorsOf(old ?? wanted).map(tableId);
    const parent = parents.find((id) => merge.hasNotes(id) && merge.models.objects.has(id));
    if (parent === undefined) continue;
    const table = nameInId(idOf(old ?? wanted));
    const hint = "Add or drop that table in a run of its own.";
    throw cannotBridge(`a change of ${nameInId(parent)} while ${table} is added to it or dropped`, hint);
  }
}
