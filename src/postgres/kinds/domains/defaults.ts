import type { Context } from "../../plan/context.js";
import { typeId } from "../../schema/ids.js";
import type { Sql } from "../../schema/objects.js";
import { typeParts, userTypeName } from "../../schema/types.js";

/** Whether a column of this type gets a default from its domain, or from the domain under that. An array gets none. */
export function hasDomainDefault(type: Sql, context: Context): boolean {
  const name = typeParts(type).array ? undefined : userTypeName(type, context.facts.defaultSchema);
  const domain = name && context.to.get("domain", typeId(name.schema, name.name));
  return domain !== undefined && (domain.default !== undefined || hasDomainDefault(domain.type, context));
}
