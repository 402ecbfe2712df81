import { attributeOf, differences, withAttributes } from "../../core/compare.js";
import type { Server } from "../connection/server.js";
import type { Reconciled, SameMeaning } from "../plan/reconcile.js";
import type { Schema } from "../schema/objects.js";

// moult 0.1.0 read a constant such as '2024-01-01' by the server's TimeZone, DateStyle and IntervalStyle. Under the
// fixed settings the same text may be another instant. A check, view or policy that a plan only drops and recreates
// must keep the meaning that it has, so it is recreated from the catalog's text.

/** A false match is harmless: it only costs one more probe. */
const TIME_CONSTANT = /\d{4}-\d\d-\d\d|'::(?:interval|time with time zone)/;

function readsTimesDifferently({ ownSettings }: Server): boolean {
  const { TimeZone = "", DateStyle = "", IntervalStyle } = ownSettings;
  return !/^(?:Etc\/)?(?:UTC|GMT)$/.test(TimeZone) || !DateStyle.endsWith("MDY") || IntervalStyle === "sql_standard";
}

/** Gives both sides the catalog's text where the models' text is unchanged, but would now be read as another time. */
export function keepTimeConstants(
  reconciled: Reconciled,
  { live, server }: { live: Schema; server: Server },
  sameMeaning: SameMeaning,
): Reconciled {
  if (!readsTimesDifferently(server)) return reconciled;
  const [from, to] = [new Map(reconciled.sides.from), new Map(reconciled.sides.to)];
  for (const [id, shown] of live) {
    const [before, after] = [from.get(id), to.get(id)];
    if (!before || !after) continue;
    // Reconciling gave `before` the models' text for each attribute that is not to change.
    const shifted = differences(shown, before).filter(
      (attribute) =>
        TIME_CONSTANT.test(JSON.stringify(attributeOf(shown, attribute) ?? "")) &&
        !sameMeaning({ attribute, a: shown, b: before, vital: false }),
    );
    if (shifted.length === 0) continue;
    const kept = Object.fromEntries(shifted.map((attribute) => [attribute, attributeOf(shown, attribute)]));
    from.set(id, withAttributes(before, kept));
    to.set(id, withAttributes(after, kept));
  }
  return { ...reconciled, sides: { ...reconciled.sides, from, to } };
}
