/*
 * The rights that a role needs to run a plan. A right is listed only if PostgreSQL is certain to check it. A right that
 * is missing from the list only makes its step fail, but a needless one would refuse a valid plan.
 */

import { ruleFor } from "../../kinds/rules.js";
import { idOf, parentOf, schemaInId } from "../../schema/ids.js";
import type { SchemaObject } from "../../schema/objects.js";
import { quoteName, quoteText } from "../../schema/quote.js";
import type { Context } from "../context.js";
import { named } from "../describe.js";
import type { Draft } from "../draft.js";
import type { Operation } from "../statements/statement.js";
import { keptOwner } from "./kept-access.js";
import { hasPrivilege, onDatabase, onSchema, ownership, parentOwnership, type Right } from "./right.js";

/** The rights for `ALTER ... OWNER TO`, which gives a recreated object back to its owner. */
function rightsToRestoreOwner(object: SchemaObject, context: Context): Right[] {
  const owner = object.kind !== "publicationTable" && keptOwner(object, context);
  if (!owner) return [];
  const [role, mode] = [quoteText(owner), context.facts.version < 160000 ? "MEMBER" : "SET"];
  const member = { what: `membership in ${quoteName(owner)}`, condition: `pg_has_role(${role}, '${mode}')` };
  const schema = schemaInId(idOf(object));
  if (schema === undefined || onSchema("create", idOf(object), context).length === 0) return [member];
  const what = `CREATE on schema ${quoteName(schema)} for ${quoteName(owner)}, who is to own ${named(object)} again`;
  return [member, { what, condition: `has_schema_privilege(${role}, ${quoteText(schema)}, 'CREATE')` }];
}

function ownerRights(object: SchemaObject, context: Context): Right[] {
  const id = idOf(object);
  return parentOf(object) === undefined
    ? ownership(id, context, { toDrop: context.isRemoved(id) })
    : parentOwnership(object, context);
}

function statementRights(object: SchemaObject, operation: Operation, context: Context): Right[] {
  const id = idOf(object);
  const { needsCreateOnSchema, rightsToChange = ownerRights } = ruleFor(object);
  const createsName = operation.renames
    ? needsCreateOnSchema === "to create or rename"
    : needsCreateOnSchema && (context.isAdded(id) || operation.replaces);
  return [...rightsToChange(object, context, operation), ...(createsName ? onSchema("create", id, context) : [])];
}

/** Returns no rights for a plan that creates a raw object, since its SQL may change the role's privileges. */
export function requiredRights({ context, ordered }: Draft): Right[] {
  const added = [...context.to.objects.values()].filter((object) => context.isAdded(idOf(object)));
  if (added.some(({ kind }) => kind === "raw")) return [];
  const forStatements = ordered.flatMap(({ operation }) => {
    const id = operation.object ?? "";
    const object = context.to.objects.get(id) ?? context.from.objects.get(id);
    // The server changes an inherited column along with its parent's, and asks for the ownership of both tables.
    const isAsked = operation.sql !== "" || object?.kind === "column";
    return object && isAsked ? statementRights(object, operation, context) : [];
  });
  const forNewObjects = added.flatMap((object) => [
    ...(ruleFor(object).rightsToUse?.(object, context) ?? []),
    ...(parentOf(object) ? [] : rightsToRestoreOwner(object, context)),
  ]);
  const forRebuilds = [...context.copiedOut].flatMap((id) => [
    onDatabase("TEMPORARY"),
    hasPrivilege({ name: "select" }, "table", id, context),
  ]);
  return [...forStatements, ...forNewObjects, ...forRebuilds];
}
