import { MoultError, RefusedError } from "../../core/errors.js";
import type { Planned } from "../plan/assemble.js";
import { fullName } from "../schema/ids.js";

/** The code of the error for values from the trash that do not fit. */
export const RESTORE_REFUSED = "restore_refused";

/** A migration that drops something means to. That a conversion would round values is found only in the data. */
export function refuseUnfitData({ draft, plan, losses }: Planned): void {
  const rounded = losses
    .filter(({ how }) => how === "rounds")
    .map(({ object }) => fullName(object, plan.defaultSchema));
  const reasons = [
    ...plan.problems,
    ...plan.hazards.filter(({ kind, object }) => kind === "data-loss" && rounded.includes(object)),
  ];
  if (reasons.length === 0) return;
  const hints = plan.problems.map(({ hint, query }) => `${hint} This finds them: ${query}`);
  const message = reasons.map((reason) => reason.message).join("\n");
  const hint = hints.join("\n") || "Change those values first, with m.db.";
  const restores = draft.collections.some(({ trash }) => trash?.restores.length);
  throw restores
    ? new RefusedError(RESTORE_REFUSED, message, { hint })
    : new MoultError("migration_failed", message, { hint });
}
