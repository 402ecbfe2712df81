import { indent, oneLine, printable } from "../../core/text/printable.js";
import type { Drift, Plan } from "../../postgres/plan/plan.js";
import { nameInId } from "../../postgres/schema/ids.js";
import type { SchemaObject } from "../../postgres/schema/objects.js";
import type { Style } from "../style.js";
import { definitionOf } from "./definition.js";
import { labelOf, shortName } from "./names.js";

const PLACE_WIDTH = 10;

/** Each drifted object's name, and its definition in each of the three places. */
export function renderDrift({ drift, defaultSchema }: Plan, style: Style): string {
  function placeLine(place: string, object: SchemaObject | undefined, ifAbsent: string): string {
    const definition = object ? definitionOf(object) || "(present)" : ifAbsent;
    const aligned = indent(printable(definition), PLACE_WIDTH + 2).trimStart();
    return `  ${style.dim(place.padEnd(PLACE_WIDTH))}${aligned}`;
  }
  const lines = drift.flatMap((one) => [
    style.changed(oneLine(driftLabel(one, defaultSchema))),
    placeLine("recorded", one.recorded, "(none)"),
    placeLine("live", one.live, "(gone)"),
    placeLine("model", one.desired, "(none)"),
  ]);
  return lines.join("\n");
}

function driftLabel({ id, recorded, live, desired }: Drift, defaultSchema: string): string {
  const object = recorded ?? live ?? desired;
  return object ? labelOf(object, defaultSchema) : shortName(nameInId(id), defaultSchema);
}
