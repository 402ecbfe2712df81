import { grantTargetId, idOf, inputTypes } from "../schema/ids.js";
import type { GrantTarget, SchemaObject } from "../schema/objects.js";
import { DEFAULT_PRIVILEGE_TARGETS, PUBLIC_SCHEMA_COMMENT, stockPrivileges } from "../schema/privileges.js";
import { quoteBody, quoteName, quoteText } from "../schema/quote.js";
import type { Context } from "./context.js";
import { ruleFor } from "./rules/index.js";
import { commentSql } from "./rules/sql.js";
import type { Statement } from "./statement.js";

function stockExtensionComment(name: string): string {
  const comment = `(SELECT comment FROM pg_available_extensions WHERE name = ${quoteText(name)})`;
  return `DO ${quoteBody(`BEGIN EXECUTE format('COMMENT ON EXTENSION %I IS %L', ${quoteText(name)}, ${comment}); END`)}`;
}

export function commentStatements(from: string | undefined, object: SchemaObject): Statement[] {
  const address = from === object.comment ? undefined : ruleFor(object).address?.(object);
  if (!address) return [];
  if (object.kind === "extension" && object.comment === undefined) return [{ sql: stockExtensionComment(object.name) }];
  const comment = object.comment ?? (idOf(object) === "schema:public" ? PUBLIC_SCHEMA_COMMENT : undefined);
  return [{ sql: commentSql(address, comment) }];
}

/** An object that is made anew keeps its owner. */
export function ownerStatements(object: SchemaObject, context: Context): Statement[] {
  const owner = context.from.objects.get(idOf(object))?.observed?.owner;
  const address = owner && ruleFor(object).address?.(object);
  return address && object.kind !== "index" ? [{ sql: `ALTER ${address} OWNER TO ${quoteName(owner)}` }] : [];
}

function grantTargetOf(object: SchemaObject): GrantTarget | undefined {
  switch (object.kind) {
    case "table":
    case "view":
      return { type: "table", schema: object.schema, name: object.name };
    case "sequence":
      return { type: "sequence", schema: object.schema, name: object.name };
    case "enum":
    case "domain":
    case "composite":
    case "range":
      return { type: "type", schema: object.schema, name: object.name };
    case "routine":
    case "aggregate":
      return { type: "routine", schema: object.schema, name: object.name, argumentTypes: inputTypes(object.arguments) };
    default:
      return undefined;
  }
}

/** Default privileges would open an object that is only put back to roles that had no access to it. */
export function undoDefaultGrants(object: SchemaObject, context: Context): Statement[] {
  const isPutBack = context.sides.restores || context.actions.get(idOf(object)) !== "create";
  const on = isPutBack && context.defaultPrivileges.length > 0 ? grantTargetOf(object) : undefined;
  if (!on || on.type === "schema") return [];
  const applying = context.defaultPrivileges.filter(
    (each) =>
      !each.creator && DEFAULT_PRIVILEGE_TARGETS[each.on] === on.type && (each.schema ?? on.schema) === on.schema,
  );
  const owner = context.from.objects.get(grantTargetId(on))?.observed?.owner ?? context.facts.currentUser;
  return [...new Set(applying.map((each) => each.role))].flatMap((role) => {
    const privileges = stockPrivileges(on, role, { version: context.facts.version, owner });
    const grant = { kind: "grant", on, role, privileges } as const;
    const statements = context.to.objects.has(idOf(grant)) ? [] : ruleFor(grant).create(grant, context);
    return statements.map(({ sql }) => ({ sql }));
  });
}
