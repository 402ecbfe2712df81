import { type InTransaction, reconcileWithServer } from "../../catalog/normal-form.js";
import type { Connection } from "../../connection/connection.js";
import { transaction } from "../../connection/transaction.js";
import { withActualAttachments, withImpliedAttachments } from "../../kinds/partitions/actual-attachments.js";
import { loadParser } from "../../plan/dependencies/parser.js";
import type { Reconciled } from "../../plan/reconcile.js";
import type { Comparison } from "../../plan/record.js";
import { findRenames, mayRenameTypes, type Renamed } from "../../plan/renames/find-renames.js";
import type { State } from "./state.js";

/** The models, the snapshot and the catalog compared, with nothing yet planned. */
export interface Compared {
  state: State;
  renamed: Renamed;
  reconciled: Reconciled;
}

/** Runs work in a transaction that is always rolled back, to see how the server reads some SQL. */
export function scratch(connection: Connection): InTransaction {
  const settings = { standard_conforming_strings: "on", check_function_bodies: "off" };
  return (work) => transaction(connection, work, { rollBack: true, settings });
}

export async function compare(
  connection: Connection,
  state: State,
  comparison: Omit<Comparison, "live" | "defaultSchema">,
): Promise<Compared> {
  const parser = mayRenameTypes(comparison) ? await loadParser() : undefined;
  const recorded = withImpliedAttachments(comparison.recorded, state.live);
  const renamed = findRenames(
    { ...comparison, recorded, live: state.live, defaultSchema: connection.server.defaultSchema },
    parser,
  );
  const reconciled = await reconcileWithServer(connection, renamed, scratch(connection));
  return { state, renamed, reconciled: { ...reconciled, sides: withActualAttachments(reconciled.sides, renamed) } };
}
