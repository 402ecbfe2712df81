import { type InTransaction, reconcileWithServer } from "../../catalog/spelling.js";
import type { Target } from "../../database/target.js";
import { transaction } from "../../database/transaction.js";
import { withActualAttachments, withImpliedAttachments } from "../../plan/actual-attachments.js";
import { findRenames, mayRenameTypes, type Renamed } from "../../plan/find-renames.js";
import { loadParser } from "../../plan/parser.js";
import type { Reconciled } from "../../plan/reconcile.js";
import type { Comparison } from "../../plan/record.js";
import type { State } from "./state.js";

/** The three schemas compared, with nothing yet planned. */
export interface Compared {
  state: State;
  renamed: Renamed;
  reconciled: Reconciled;
}

export function scratch(target: Target): InTransaction {
  const settings = { standard_conforming_strings: "on", check_function_bodies: "off" };
  return (work) => transaction(target, work, { rollBack: true, settings });
}

export async function compare(
  target: Target,
  state: State,
  comparison: Omit<Comparison, "live" | "defaultSchema">,
): Promise<Compared> {
  const parser = mayRenameTypes(comparison) ? await loadParser() : undefined;
  const recorded = withImpliedAttachments(comparison.recorded, state.live);
  const renamed = findRenames(
    { ...comparison, recorded, live: state.live, defaultSchema: target.server.defaultSchema },
    parser,
  );
  const reconciled = await reconcileWithServer(target, renamed, scratch(target));
  return { state, renamed, reconciled: { ...reconciled, sides: withActualAttachments(reconciled.sides, renamed) } };
}
