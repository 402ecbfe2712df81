import { kindLabel } from "../../postgres/plan/describe.js";
import { idOf, nameInId, parentOf } from "../../postgres/schema/ids.js";
import type { SchemaObject } from "../../postgres/schema/objects.js";
import { quoteName, quoteRole, UNKNOWN_SCHEMA } from "../../postgres/schema/quote.js";

/** A full name without the default schema, which people leave out too. */
export function shortName(fullName: string, defaultSchema: string): string {
  const prefix = `${quoteName(defaultSchema)}.`;
  return defaultSchema !== UNKNOWN_SCHEMA && fullName.startsWith(prefix) ? fullName.slice(prefix.length) : fullName;
}

/** An object's name where it stands alone: `weather.wind`. */
function ownName(object: SchemaObject, defaultSchema: string): string {
  return shortName(nameInId(idOf(object)), defaultSchema);
}

/** An object's name under the heading of its table or other unit: `wind`. */
export function nameInUnit(object: SchemaObject, defaultSchema: string): string {
  if (object.kind === "grant") return `to ${quoteRole(object.role)}`;
  if (object.kind === "partition") return "";
  return parentOf(object) && "name" in object ? quoteName(object.name) : ownName(object, defaultSchema);
}

/** Such as `column weather.wind`. */
export function labelOf(object: SchemaObject, defaultSchema: string): string {
  return `${kindLabel(object)} ${ownName(object, defaultSchema)}`;
}
