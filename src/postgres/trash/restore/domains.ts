import type { Context } from "../../plan/context.js";
import { idOf, typeId } from "../../schema/ids.js";
import type { Sql } from "../../schema/objects.js";
import { typeParts, userTypeName } from "../../schema/types.js";

/** The type under those domains that may refuse a null, which a new column holds until it is filled. */
export function typeThatTakesNull(type: Sql, context: Context): Sql {
  const name = typeParts(type).array ? undefined : userTypeName(type, context.facts.defaultSchema);
  const domain = name && context.to.get("domain", typeId(name.schema, name.name));
  if (!domain) return type;
  const under = typeThatTakesNull(domain.type, context);
  const hasChecks = context.to.partsById(idOf(domain), "domainCheck").length > 0;
  return domain.notNull || hasChecks || under !== domain.type ? under : type;
}
