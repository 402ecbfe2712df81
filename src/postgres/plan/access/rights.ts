/*
 * What a role must be allowed to run a plan. A right is listed only where PostgreSQL is sure to ask for it: one that
 * is missed here fails at its step, but one too many would refuse a plan that could run.
 */

import { privilegeList } from "../../kinds/grants/privileges.js";
import { changedPrivileges, isCreated } from "../../kinds/grants/rules.js";
import { grantTargetId, idOf, nameInId, parentOf, routineId, schemaId, schemaInId } from "../../schema/ids.js";
import type { ForeignKey, Grant, GrantTarget, Kind, Privilege, Routine, SchemaObject } from "../../schema/objects.js";
import { quoteName, quoteText } from "../../schema/quote.js";
import type { Context } from "../context.js";
import { named } from "../describe.js";
import type { Draft } from "../draft.js";
import { tableId } from "../lookup.js";
import type { Operation } from "../statements/statement.js";
import { keptOwner } from "./kept-access.js";

export interface Right {
  /** Completes "The role lacks ...". */
  what: string;
  /** SQL that is false if the role lacks it. An error, as for an object that is not there yet, counts as true. */
  condition: string;
  /** A quick statement that has the last word. Hosted servers allow some of these beyond what the catalog shows. */
  trial?: string;
}

/** To create one of these takes the `CREATE` privilege on its schema. */
const IN_SCHEMA: Kind[] = [
  ...(["table", "view", "sequence", "index", "key", "exclusion", "collation"] as const),
  ...(["enum", "domain", "composite", "range", "routine", "aggregate", "operator"] as const),
];
const RELATIONS: Kind[] = ["table", "view", "sequence", "index"];

const actsAs = (role: string): string => `pg_has_role(${quoteText(role)}, 'USAGE')`;

function onDatabase(privilege: string): Right {
  return {
    what: `${privilege} on the database`,
    condition: `has_database_privilege(current_database(), '${privilege}')`,
  };
}

/** Nothing is asked where the plan itself creates the object, or changes who may use it. */
function privilege(wanted: Privilege, type: GrantTarget["type"], id: string, context: Context): Right[] {
  const changesGrants = [context.from, context.to].some((side) =>
    side.partsById(id, "grant").some((grant) => context.actions.has(idOf(grant))),
  );
  return context.isAdded(id) || changesGrants ? [] : [holding(wanted, type, id, context)];
}

function holding(wanted: Privilege, type: GrantTarget["type"], id: string, context: Context): Right {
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

function onSchema(name: string, id: string, context: Context): Right[] {
  const schema = id.startsWith("schema:") ? undefined : schemaInId(id);
  return schema === undefined ? [] : privilege({ name }, "schema", schemaId(schema), context);
}

/** The owner of a schema may drop what is in it. */
function ownership(id: string, context: Context, { toDrop = false } = {}): Right[] {
  const found = context.from.objects.get(id);
  if (!found) return [];
  const object = context.current(found);
  const owner = found.observed?.owner;
  const usage = onSchema("usage", idOf(object), context);
  if (owner === undefined) return usage;
  const schema = quoteText(schemaInId(idOf(object)) ?? "");
  const ownsSchema = `(SELECT pg_has_role(nspowner, 'USAGE') FROM pg_namespace WHERE nspname = ${schema})`;
  const condition = toDrop ? `${actsAs(owner)} OR ${ownsSchema}` : actsAs(owner);
  return [...usage, { what: `ownership of ${named(object)}, which belongs to ${quoteName(owner)}`, condition }];
}

function grantRights(grant: Grant, context: Context): Right[] {
  const target = grantTargetId(grant.on);
  if (isCreated(target, context)) return [];
  return changedPrivileges(grant, context).map((each) =>
    holding({ ...each, grantable: true }, grant.on.type, target, context),
  );
}

function extensionRight(name: string, { sql }: Operation): Right {
  const mayCreate = `SELECT bool_or(trusted OR NOT superuser) AND ${onDatabase("CREATE").condition}
    FROM pg_available_extension_versions WHERE name = ${quoteText(name)}`;
  const owns = `SELECT pg_has_role(extowner, 'USAGE') FROM pg_extension WHERE extname = ${quoteText(name)}`;
  const what = `the right to create or change the extension ${quoteName(name)}, which may take a superuser`;
  // To move a trusted extension takes the ownership of its members too, which a superuser has.
  const condition = sql.includes(" SET SCHEMA ") ? "false" : `coalesce((${owns}), (${mayCreate}))`;
  return { what, condition, trial: sql };
}

function routineRights({ language, leakproof }: Routine): Right[] {
  const condition = `(SELECT lanpltrusted AND has_language_privilege(oid, 'USAGE') FROM pg_language
    WHERE lanname = ${quoteText(language)})`;
  return [
    { what: `USAGE on language ${quoteName(language)}, which only a superuser has if it is untrusted`, condition },
    ...(leakproof ? [{ what: "the rights of a superuser, for a LEAKPROOF function", condition: "false" }] : []),
  ];
}

function referenceRights({ references }: ForeignKey, context: Context): Right[] {
  const id = tableId(references);
  const onColumns = references.columns.flatMap((name) => {
    const column = context.from.column(references, name);
    return privilege(
      { name: "references", column: column ? context.current(column).name : name },
      "table",
      id,
      context,
    );
  });
  return [...onSchema("usage", id, context), ...onColumns];
}

/** An object that is created again is handed back to its owner. */
function handingBack(object: SchemaObject, context: Context): Right[] {
  const owner = object.kind !== "publicationTable" && keptOwner(object, context);
  if (!owner) return [];
  const [role, mode] = [quoteText(owner), context.facts.version < 160000 ? "MEMBER" : "SET"];
  const member = { what: `membership in ${quoteName(owner)}`, condition: `pg_has_role(${role}, '${mode}')` };
  const schema = schemaInId(idOf(object));
  if (schema === undefined || onSchema("create", idOf(object), context).length === 0) return [member];
  const what = `CREATE on schema ${quoteName(schema)} for ${quoteName(owner)}, who is to own ${named(object)} again`;
  return [member, { what, condition: `has_schema_privilege(${role}, ${quoteText(schema)}, 'CREATE')` }];
}

/** What an object takes of the others that it uses, when it is created. */
function usageRights(object: SchemaObject, context: Context): Right[] {
  switch (object.kind) {
    case "column":
      return context.dependencies
        .namedTypes(object)
        .filter((id) => id.startsWith("type:"))
        .flatMap((id) => privilege({ name: "usage" }, "type", id, context));
    case "foreignKey":
      return referenceRights(object, context);
    case "routine":
      return routineRights(object);
    case "table":
      return context.to.parentsOf(object).flatMap((parent) => lasting(tableId(parent), context));
    case "trigger":
      return privilege({ name: "execute" }, "routine", routineId(object.function, []), context);
    case "view": {
      const what = `SELECT on all that ${named(object)} reads`;
      const isFilled = object.materialized && !object.hints?.withNoData && !context.from.objects.has(idOf(object));
      return isFilled ? [{ what, condition: "false", trial: `EXPLAIN ${object.query}` }] : [];
    }
    default:
      return [];
  }
}

/** The ownership of an object, unless the plan creates it anew. */
const lasting = (id: string, context: Context): Right[] => (context.isAdded(id) ? [] : ownership(id, context));

/** What it takes to change, drop or add the object itself. */
function ownRights(object: SchemaObject, operation: Operation, context: Context): Right[] {
  const id = idOf(object);
  const parent = parentOf(object);
  const action = context.actions.get(id);
  const withTrial = (rights: Right[]): Right[] => rights.map((right) => ({ ...right, trial: operation.sql }));
  switch (object.kind) {
    case "grant":
      return grantRights(object, context);
    case "extension":
      return [extensionRight(object.name, operation)];
    case "defaultPrivileges": {
      const { creator } = object;
      if (creator === undefined) return [];
      return [
        { what: `membership in ${quoteName(creator)}`, condition: `pg_has_role(${quoteText(creator)}, 'MEMBER')` },
      ];
    }
    case "publicationTable": {
      const condition = `(SELECT pg_has_role(pubowner, 'USAGE') FROM pg_publication WHERE pubname = ${quoteText(object.name)})`;
      return withTrial([{ what: `ownership of the publication ${quoteName(object.name)}`, condition }]);
    }
    case "partition":
      return [
        ...lasting(tableId(object.parent), context),
        ...(action === "create" ? lasting(parent ?? "", context) : []),
      ];
    case "trigger":
      if (action === "create") return withTrial(privilege({ name: "trigger" }, "table", parent ?? "", context));
      return withTrial(lasting(parent ?? "", context));
    case "policy":
      return withTrial(lasting(parent ?? "", context));
    case "range":
      // PostgreSQL gives a range type's constructor functions to a superuser.
      return operation.sql.startsWith("ALTER FUNCTION")
        ? withTrial([{ what: `ownership of the constructor functions of ${named(object)}`, condition: "false" }])
        : ownership(id, context, { toDrop: context.isRemoved(id) });
    case "schema":
      return action === "create" ? [onDatabase("CREATE")] : ownership(id, context);
    case "statistics":
      return action === "create"
        ? lasting(parent ?? "", context)
        : ownership(id, context, { toDrop: action !== "alter" });
    default:
      if (parent === undefined) return ownership(id, context, { toDrop: context.isRemoved(id) });
      return object.kind === "index" && action === "drop"
        ? ownership(parent, context, { toDrop: true })
        : lasting(parent, context);
  }
}

function statementRights(object: SchemaObject, operation: Operation, context: Context): Right[] {
  const id = idOf(object);
  const { sql, renames } = operation;
  const createsName = renames
    ? RELATIONS.includes(object.kind)
    : IN_SCHEMA.includes(object.kind) &&
      ((context.isAdded(id) && !sql.includes(" USING INDEX ")) || sql.startsWith("CREATE OR REPLACE"));
  return [...ownRights(object, operation, context), ...(createsName ? onSchema("create", id, context) : [])];
}

/** Gives none for a plan that creates a raw object, whose SQL may change what the role is allowed. */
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
    ...usageRights(object, context),
    ...(parentOf(object) ? [] : handingBack(object, context)),
  ]);
  const forRebuilds = [...context.copiedOut].flatMap((id) => [
    onDatabase("TEMPORARY"),
    holding({ name: "select" }, "table", id, context),
  ]);
  return [...forStatements, ...forNewObjects, ...forRebuilds];
}
