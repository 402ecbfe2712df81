import { sameForm } from "../../../core/compare.js";
import { tableOf } from "../../plan/lookup.js";
import { idOf, topLevelIdOf } from "../../schema/ids.js";
import type { Trigger } from "../../schema/objects.js";
import type { Merge } from "./merge.js";

/** `UPDATE OF` looks at the columns that a statement sets, so it has to list a renamed column under both names. */
function coverBothNames(trigger: Trigger, merge: Merge): void {
  const columns = trigger.columns?.flatMap((name) => {
    const renaming = merge.renames.ofColumn(tableOf(trigger), name);
    return renaming ? [renaming.old.name, renaming.wanted.name] : [name];
  });
  if (columns && columns.length !== trigger.columns?.length) merge.put({ ...trigger, columns });
}

/** A dropped trigger stays, for old code. A new one on the same table may be its successor, so both must not fire. */
export function mergeTriggers(merge: Merge): void {
  const all = merge.forms("trigger", "rule");
  const losing = new Set(all.flatMap(({ old, wanted }) => (wanted ? [] : topLevelIdOf(old))));
  for (const forms of all) {
    const { old, wanted } = forms;
    if (!wanted || (!old && losing.has(topLevelIdOf(wanted)))) merge.holdAndNote(forms);
    else if (old && !sameForm(old, wanted) && merge.renames.isSame(old, wanted)) merge.hold(forms);
    const standing = merge.result.get(idOf(old ?? wanted));
    if (standing?.kind === "trigger") coverBothNames(standing, merge);
  }
}
