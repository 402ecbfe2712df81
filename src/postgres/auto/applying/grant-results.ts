import { MoultError } from "../../../core/errors.js";
import { readSchema } from "../../catalog/introspect.js";
import type { Connection } from "../../connection/connection.js";
import { counterpart, privilegeList } from "../../kinds/grants/privileges.js";
import { builtInPrivilegesOf, changedPrivileges, isCreated } from "../../kinds/grants/rules.js";
import type { Context } from "../../plan/context.js";
import { grantTargetId, idOf, nameInId } from "../../schema/ids.js";
import type { Grant, Privilege, Schema } from "../../schema/objects.js";
import { builtInPrivileges, samePrivileges } from "../../schema/privileges.js";
import { quoteRole } from "../../schema/quote.js";
import type { Planned } from "../planning/planning.js";

/** The privileges that the plan changes, and that the role does not hold as it should afterwards. */
function unchangedPrivileges(grant: Grant, after: Schema, context: Context): Privilege[] {
  const found = after.get(idOf(grant)) as Grant | undefined;
  const wanted = context.to.get("grant", idOf(grant))?.privileges ?? builtInPrivilegesOf(grant, context);
  // The catalog lists nothing for an owner who has all privileges.
  const ofOwner = builtInPrivileges(grant.on, grant.role, { version: context.facts.version, owner: grant.role });
  if (!found && grant.role !== "public" && samePrivileges(wanted, ofOwner)) return [];
  const held = found?.privileges ?? builtInPrivilegesOf(grant, context);
  return changedPrivileges(grant, context).filter((privilege) => {
    const [is, should] = [counterpart(privilege, held), counterpart(privilege, wanted)];
    return Boolean(is) !== Boolean(should) || is?.grantable !== should?.grantable;
  });
}

function grantHadNoEffect({ on, role, observed }: Grant, privileges: readonly Privilege[]): MoultError {
  const what = `${privilegeList(privileges)} on ${nameInId(grantTargetId(on))} for ${quoteRole(role)}`;
  return new MoultError("grant_had_no_effect", `The GRANT or REVOKE of ${what} had no effect.`, {
    hint: observed?.grantor
      ? `Only ${quoteRole(observed.grantor)} can revoke what it granted. Revoke it as that role, then run this again.`
      : "Run this as the owner of the object.",
  });
}

/**
 * Checks the `REVOKE`s of a generated migration. The file may have been edited to keep a privilege, so one that is
 * still there is an error only if another role granted it.
 */
export function requireRevoked(from: Schema, to: Schema, live: Schema): void {
  for (const [id, declared] of from) {
    const found = live.get(id);
    if (declared.kind !== "grant" || found?.kind !== "grant" || !found.observed?.grantor) continue;
    const wanted = (to.get(id) as Grant | undefined)?.privileges ?? [];
    const left = declared.privileges.filter(
      (each) => !counterpart(each, wanted) && counterpart(each, found.privileges),
    );
    if (left.length > 0) throw grantHadNoEffect(found, left);
  }
}

/**
 * `REVOKE` passes over a privilege that another role granted, with no error and no warning. So this reads the
 * privileges back, inside the plan's last transaction.
 */
export async function requireGrantResults(
  connection: Connection,
  { draft: { context }, state }: Planned,
): Promise<void> {
  const grants = [...context.actions.keys()]
    .flatMap((id) => context.to.get("grant", id) ?? context.from.get("grant", id) ?? [])
    .filter(({ on }) => !isCreated(grantTargetId(on), context));
  if (grants.length === 0) return;
  const after = await readSchema(connection, { schemas: state.extent.schemas, kinds: new Set(["grant"]) });
  for (const grant of grants) {
    const unchanged = unchangedPrivileges(grant, after, context);
    if (unchanged.length > 0) throw grantHadNoEffect((after.get(idOf(grant)) as Grant | undefined) ?? grant, unchanged);
  }
}
