import { MoultError, RefusedError } from "../../core/errors.js";
import { ruleFor } from "../kinds/rules.js";
import type { SchemaObject } from "../schema/objects.js";
import { quoteName } from "../schema/quote.js";
import type { Context } from "./context.js";
import { requireFreeNames } from "./dependencies/taken-names.js";
import { named } from "./describe.js";

const majorVersion = ({ facts }: Context): number => Math.floor(facts.version / 10000);

function requireFeatures(object: SchemaObject, context: Context): void {
  const version = majorVersion(context);
  const missing = ruleFor(object).features?.find(({ since, isUsed }) => since > version && isUsed(object, context));
  if (!missing) return;
  const message = `${missing.name} needs PostgreSQL ${missing.since}, and this server is ${version}: see ${named(object)}.`;
  throw new RefusedError("unsupported_feature", message, {
    hint: "Upgrade the server, or do without it in the model.",
  });
}

function requireRoles(object: SchemaObject, roles: ReadonlySet<string>): void {
  const missing = ruleFor(object)
    .roles?.(object)
    .find((role) => role !== undefined && role !== "public" && !roles.has(role));
  if (missing === undefined) return;
  const role = quoteName(missing);
  throw new MoultError("missing_role", `The role ${role} does not exist, but ${named(object)} names it.`, {
    hint: `Roles belong to the whole server, so moult does not create them. Run CREATE ROLE ${role} first.`,
  });
}

/** Refuses what the server would, before anything runs. */
export function validate(context: Context): void {
  const { roles } = context.facts;
  // With no database, the version, the roles and the other tables are all unknown.
  if (!roles) return;
  requireFreeNames(context);
  for (const id of context.actions.keys()) {
    const object = context.to.objects.get(id);
    if (!object) continue;
    requireFeatures(object, context);
    requireRoles(object, roles);
    ruleFor(object).validate?.(object, context);
  }
}
