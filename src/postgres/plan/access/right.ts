import { quoteName } from "../../../model/quote-name.js";
import { privilegeList } from "../../kinds/grants/privileges.js";
import type { SchemaObject } from "../../kinds/types.js";
import { schemaId } from "../../schema/id-formats.js";
import { idOf, nameInId, parentOf, schemaInId } from "../../schema/ids.js";
import type { GrantTarget, Privilege } from "../../schema/objects.js";
import { quoteText } from "../../schema/quote.js";
import type { Context } from "../context.js";
import type { Operation } from "../statements/statement.js";

export interface Right {
  /** Completes "The role lacks ...". */
  what: string;
  /** SQL that is false if the role lacks the right. An error, as for an object not yet created, counts as true. */
  condition: string;
  /**
   * A quick statement to try, and roll back, if `condition` is false. The right is missing only if the statement is
   * denied. Hosted servers allow some statements that the catalog does not show a right for.
   */
  trial?: string;
}

const actsAs = (role: string): string => `pg_has_role(${quoteText(role)}, 'USAGE')`;

export function onDatabase(privilege: string): Right {
  return {
    what: `${privilege} on the database`,
    condition: `has_database_privilege(current_database(), '${privilege}')`,
  };
}

/** Requires a privilege on an object, unless the plan creates the object or changes its grants. */
export function privilegeUnlessChanged(
  wanted: Privilege,
  type: GrantTarget["type"],
  id: string,
  context: Context,
): Right[] {
  const changesGrants = [context.from, context.to].some((side) =>
    side.partsById(id, "grant").some((grant) => context.actions.has(idOf(grant))),
  );
  return context.isAdded(id) || changesGrants ? [] : [hasPrivilege(wanted, type, id, context)];
}

export function hasPrivilege(wanted: Privilege, type: GrantTarget["type"], id: string, context: Context): Right {
  const object = context.from.objects.get(id);
  const name = nameInId(object ? idOf(context.current(object)) : id);
  const text = `${wanted.name}${wanted.grantable ? " WITH GRANT OPTION" : ""}`;
  const subject = type === "schema" ? schemaInId(id) : name;
  const inputs = [subject ?? name, ...(wanted.column === undefined ? [] : [wanted.column]), text];
  const noun = type === "routine" ? "function" : type;
  return {
    what: `${wanted.grantable ? "the grant option for " : ""}${privilegeList([wanted])} on ${noun} ${name}`,
    condition: `has_${wanted.column === undefined ? noun : "column"}_privilege(${inputs.map(quoteText).join(", ")})`,
  };
}

export function onSchema(name: string, id: string, context: Context): Right[] {
  const schema = id.startsWith("schema:") ? undefined : schemaInId(id);
  return schema === undefined ? [] : privilegeUnlessChanged({ name }, "schema", schemaId(schema), context);
}

/** Requires ownership of an object, and `USAGE` on its schema. To drop the object, owning the schema is enough. */
export function ownership(id: string, context: Context, { toDrop = false } = {}): Right[] {
  const found = context.from.objects.get(id);
  if (!found) return [];
  const object = context.current(found);
  const owner = found.observed?.owner;
  const usage = onSchema("usage", idOf(object), context);
  if (owner === undefined) return usage;
  const schema = quoteText(schemaInId(idOf(object)) ?? "");
  const ownsSchema = `(SELECT pg_has_role(nspowner, 'USAGE') FROM pg_namespace WHERE nspname = ${schema})`;
  const condition = toDrop ? `${actsAs(owner)} OR ${ownsSchema}` : actsAs(owner);
  return [...usage, { what: `ownership of ${context.named(object)}, which belongs to ${quoteName(owner)}`, condition }];
}

/** The ownership of an object, unless the plan creates it anew. */
export const ownershipUnlessCreated = (id: string, context: Context): Right[] =>
  context.isAdded(id) ? [] : ownership(id, context);

/** The ownership of a part's table or other parent, unless the plan creates that. */
export const parentOwnership = (part: SchemaObject, context: Context): Right[] =>
  ownershipUnlessCreated(parentOf(part) ?? "", context);

/** Makes the operation's SQL the `trial` of each right, so that it is tried before the plan is refused. */
export const withTrial = (rights: Right[], { sql }: Operation): Right[] =>
  rights.map((right) => ({ ...right, trial: sql }));
