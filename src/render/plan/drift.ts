import type { Describer } from "../../core/backend/describer.js";
import type { BaseObject } from "../../core/objects.js";
import type { Drift, Plan } from "../../core/plan/plan.js";
import { indent, oneLine, printable } from "../../core/text/printable.js";
import type { Style } from "../style.js";
import { labelOf, shortNameInId } from "./names.js";

const PLACE_WIDTH = 10;

/** Each drifted object's name, and its definition in each of the three places. */
export function renderDrift({ drift, defaultSchema }: Plan, describer: Describer, style: Style): string {
  function placeLine(place: string, object: BaseObject | undefined, ifAbsent: string): string {
    const definition = object ? describer.definitionOf(object) || "(present)" : ifAbsent;
    const aligned = indent(printable(definition), PLACE_WIDTH + 2).trimStart();
    return `  ${style.dim(place.padEnd(PLACE_WIDTH))}${aligned}`;
  }
  const lines = drift.flatMap((one) => [
    style.changed(oneLine(driftLabel(one, describer, defaultSchema))),
    placeLine("recorded", one.recorded, "(none)"),
    placeLine("live", one.live, "(gone)"),
    placeLine("model", one.desired, "(none)"),
  ]);
  return lines.join("\n");
}

function driftLabel({ id, recorded, live, desired }: Drift, describer: Describer, defaultSchema: string): string {
  const object = recorded ?? live ?? desired;
  return object ? labelOf(object, describer, defaultSchema) : shortNameInId(id, describer, defaultSchema);
}
