import type { Removal } from "../../plan/unmanaged-dependents.js";
import type { Grant } from "../../schema/objects.js";
import { grantTargetId } from "./type.js";

/** Whether an identity's sequence replaces a serial's sequence of the same name. The new sequence gets the grants. */
function passesToIdentity({ on }: Grant, { before, after }: Removal): boolean {
  if (on.type !== "sequence") return false;
  const owner = before.get("sequence", grantTargetId(on))?.ownedBy;
  return (
    owner !== undefined &&
    after.column({ schema: on.schema, name: owner.table }, owner.column)?.identity?.sequence === on.name
  );
}

/** The privileges that remain of an unmanaged grant after the plan drops its object or some of its columns. */
export function remainingGrant(grant: Grant, removal: Removal): Grant | undefined {
  if (passesToIdentity(grant, removal)) return grant;
  const gone = removal.dependenciesOf(grant);
  const columns = gone.flatMap((used) => (used.kind === "column" ? used.name : []));
  if (columns.length < gone.length || removal.takesParentOf(grant)) return undefined;
  if (columns.length === 0) return grant;
  return {
    ...grant,
    privileges: grant.privileges.filter(({ column }) => column === undefined || !columns.includes(column)),
  };
}
