import type { Describer } from "../../core/backend/describer.js";
import type { BaseObject } from "../../core/objects.js";

/** The name in an id without the default schema, which people leave out too: `weather.wind`. */
export function shortNameInId(id: string, describer: Describer, defaultSchema: string): string {
  return describer.shortName(describer.nameInId(id), defaultSchema);
}

/** Such as `column weather.wind`. */
export function labelOf(object: BaseObject, describer: Describer, defaultSchema: string): string {
  return `${describer.kindLabel(object)} ${shortNameInId(describer.idOf(object), describer, defaultSchema)}`;
}
