import { isEqual, sameForm } from "../../../core/compare.js";
import { counterpart } from "../../kinds/grants/privileges.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import { grantTargetId } from "../../schema/ids.js";
import type { Grant, Privilege } from "../../schema/objects.js";
import { sortPrivileges } from "../../schema/privileges.js";
import type { Forms, Merge } from "./merge.js";

/** Policies work as a set, so a table keeps all its old ones. Gives the ids of the tables whose policies are to change. */
function holdPolicies(merge: Merge): string[] {
  return merge.forms("policy").flatMap((forms) => {
    const { old, wanted } = forms;
    const policy = old ?? wanted;
    if (!merge.isKnown(policy) || sameForm(old, wanted)) return [];
    if (old && wanted && merge.renames.isSame(old, wanted)) {
      merge.hold(forms);
      return [];
    }
    merge.holdAndNote(forms);
    return [tableId(tableOf(policy))];
  });
}

function awaitsRowSecurity(id: string, merge: Merge): boolean {
  const [table, wanted] = [merge.soFar().get("table", id), merge.models.get("table", id)];
  return table?.rowSecurity !== wanted?.rowSecurity || table?.forceRowSecurity !== wanted?.forceRowSecurity;
}

function union(first: readonly Privilege[], second: readonly Privilege[]): Privilege[] {
  return sortPrivileges([...first, ...second.filter((privilege) => !counterpart(privilege, first))]);
}

/** A role keeps what it has, and gains what the models give it. */
function mergeGrant(old: Grant, wanted: Grant, merge: Merge): void {
  const privileges = union(wanted.privileges, old.privileges);
  if (isEqual(privileges, wanted.privileges)) return;
  merge.put({ ...wanted, privileges });
  const lost = merge.renames.withNewNames(old).privileges.filter((each) => !counterpart(each, wanted.privileges));
  if (lost.length > 0) merge.note(old, "is not revoked yet");
}

function mergeGrants(forms: Forms<Grant>, isWaiting: boolean, merge: Merge): void {
  const { old, wanted } = forms;
  if (sameForm(old, wanted)) return;
  // A new privilege must not come before the row security that is meant to limit it.
  if (isWaiting && old)
    merge.put({ ...old, privileges: union(old.privileges, merge.renames.withNewNames(old).privileges) });
  else if (isWaiting) merge.holdAndNote(forms);
  else if (old && wanted) mergeGrant(old, wanted, merge);
  else if (old) merge.hold(forms, merge.isKnown(old) && !merge.lasts(old) ? undefined : "is not revoked yet");
}

export function mergeAccess(merge: Merge): void {
  const changing = new Set(holdPolicies(merge));
  for (const forms of merge.forms("grant")) {
    const grant = forms.old ?? forms.wanted;
    const target = grantTargetId(grant.on);
    const isWaiting = merge.lasts(grant) && (changing.has(target) || awaitsRowSecurity(target, merge));
    mergeGrants(forms, isWaiting, merge);
  }
}
