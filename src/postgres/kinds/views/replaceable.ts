import { failed } from "../../catalog/in-server.js";
import type { InTransaction } from "../../catalog/normal-form.js";
import { queryProbe, runProbes } from "../../catalog/probes.js";
import type { Connection } from "../../connection/connection.js";
import type { Sides } from "../../plan/context.js";
import type { Facts } from "../../plan/facts.js";
import { idOf } from "../../schema/ids.js";

/** `invalid_table_definition` */
const VIEW_COLUMNS_DIFFER = "42P16";

/** Tries `CREATE OR REPLACE` on a temporary copy of each view whose query changes. */
export async function findReplaceableViews(
  connection: Connection,
  sides: Sides,
  inTransaction: InTransaction,
): Promise<Facts["replaceableViews"]> {
  const views = [...sides.to.values()].filter((object) => object.kind === "view");
  const trials = views.flatMap((view) => {
    const id = idOf(view);
    const old = sides.from.get(id);
    if (old?.kind !== "view" || old.query === view.query || view.materialized) return [];
    const before = `CREATE TEMPORARY VIEW moult_probe AS ${old.query}\n; CREATE OR REPLACE TEMPORARY VIEW moult_probe AS `;
    return [{ id, probe: { ...queryProbe(view.query, before), repeats: false } }];
  });
  if (trials.length === 0) return undefined;
  const probes = trials.map(({ probe }) => probe);
  const answers = await inTransaction(() => runProbes(connection, probes));
  const replaceable = new Map<string, boolean>();
  for (const [at, { id }] of trials.entries()) {
    const answer = answers[at];
    // Any other error, such as for a column that the plan has yet to add, does not tell if the view can be replaced.
    if (!failed(answer) || answer.sqlState === VIEW_COLUMNS_DIFFER) replaceable.set(id, !failed(answer));
  }
  return replaceable;
}
