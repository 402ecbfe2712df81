/*
 * A generated migration knows only the models. In a given database, an object that it drops and recreates may also have
 * another owner, or grants, policies and publications. The statements built here run before and after the file's own,
 * and preserve those.
 */
import { readFacts } from "../catalog/facts.js";
import type { Connection } from "../connection/connection.js";
import { transaction } from "../connection/transaction.js";
import { isCreated } from "../kinds/grants/rules.js";
import { ruleFor } from "../kinds/rules.js";
import { ownerStatements, undoDefaultGrants } from "../plan/access/kept-access.js";
import { commentStatements } from "../plan/attributes.js";
import { Context } from "../plan/context.js";
import { offlineFacts } from "../plan/facts.js";
import { movedRowHazards } from "../plan/replication/moved-rows.js";
import { columnId, grantTargetId, idOf, topLevelIdOf } from "../schema/ids.js";
import type { Schema, SchemaObject } from "../schema/objects.js";
import type { Expectation } from "./expectations.js";
import type { Found } from "./transitions.js";

export interface KeptAccess {
  /** SQL to run before the file's own, and after it. */
  opening: string[];
  closing: string[];
  /** The ids of the objects that are not in the models, and that this puts back. */
  restored: ReadonlySet<string>;
}

export const NOTHING_KEPT: KeptAccess = { opening: [], closing: [], restored: new Set() };

/** One direction of a generated migration. */
export interface Intent {
  expectations: readonly Expectation[];
  /** The declared objects that differ, in their forms before and after the migration. */
  from: Schema;
  to: Schema;
  isOneTransaction: boolean;
}

/** A planner context for the migration's recreations and type changes, applied to the objects in this database. */
export async function contextFor(
  connection: Connection,
  { expectations, from, to }: Intent,
  { live }: Found,
): Promise<Context> {
  const after = new Map([...[...live].filter(([id]) => !from.has(id)), ...to]);
  const { version, defaultSchema, currentUser } = connection.server;
  const found = await transaction(connection, () => readFacts(connection, { schemas: [] }, []), { readOnly: true });
  const facts = { ...offlineFacts(defaultSchema), ...found, offline: false, version, currentUser };
  const context = new Context({ from: live, to: after, isManaged: () => false, formerly: new Map() }, facts);
  for (const id of to.keys()) if (!live.has(id)) context.actions.set(id, "create");
  for (const { use, object, attributes } of expectations) {
    const id = idOf(object);
    if (attributes?.includes("type")) context.retyped.add(id);
    if (use !== "recreates" || !after.has(id)) continue;
    context.actions.set(id, "rebuild");
    if (object.kind === "table") context.copiedOut.add(id);
  }
  return context;
}

function isPutBack(object: SchemaObject, context: Context): boolean {
  if (object.kind === "grant") {
    const target = grantTargetId(object.on);
    return context.to.provides(target) && isCreated(target, context);
  }
  if (object.kind === "policy") return context.isRemoved(topLevelIdOf(object));
  if (object.kind !== "publicationTable") return false;
  const { schema, table, columns = [], where } = object;
  const isRetyped = (name: string): boolean => context.retyped.has(columnId(schema, table, name));
  const mayFilterOn = where ? context.from.partsById(topLevelIdOf(object), "column").map(({ name }) => name) : [];
  return context.isRemoved(topLevelIdOf(object)) || [...columns, ...mayFilterOn].some(isRetyped);
}

/** The unmanaged grants, policies and publication entries that the file would drop and not restore. */
function undeclaredParts(intent: Intent, found: Found, context: Context): SchemaObject[] {
  const known = new Set([...intent.expectations.map(({ object }) => idOf(object)), ...intent.to.keys()]);
  // Between two transactions, a table would be in use without its policies or outside its publications.
  const mayRestore = ({ kind }: SchemaObject): boolean => intent.isOneTransaction || kind === "grant";
  return [...context.to.objects.values()].filter(
    (object) =>
      !known.has(idOf(object)) && !found.entries.has(idOf(object)) && mayRestore(object) && isPutBack(object, context),
  );
}

export async function keptAccess(connection: Connection, intent: Intent, found: Found): Promise<KeptAccess> {
  const disturbs = ({ use, attributes }: Expectation): boolean => use === "recreates" || !!attributes?.includes("type");
  if (!intent.expectations.some(disturbs)) return NOTHING_KEPT;
  const context = await contextFor(connection, intent, found);
  const objects = [...context.to.objects.values()];
  const restored = undeclaredParts(intent, found, context);
  for (const object of restored) context.actions.set(idOf(object), "rebuild");
  const entries = restored.filter(({ kind }) => kind === "publicationTable");
  // Moving the rows would break subscribers. Restore nothing, so that the publication gets the migration refused.
  if (entries.length > 0 && movedRowHazards(context).length > 0) return NOTHING_KEPT;

  const created = objects.filter((object) => context.isAdded(idOf(object)));
  // Whether a declared grant must be made again. The file's `GRANT` only added to the role's default privileges.
  const isWidened = (object: SchemaObject): boolean =>
    object.kind === "grant" &&
    context.from.provides(grantTargetId(object.on)) &&
    context.defaultPrivileges.some(({ role }) => role === object.role) &&
    isPutBack(object, context);
  const closing = [
    ...created.flatMap((object) => ownerStatements(object, context)),
    ...created.flatMap((object) => undoDefaultGrants(object, context)),
    ...[...new Set([...objects.filter(isWidened), ...restored])].flatMap((each) => ruleFor(each).create(each, context)),
    ...restored.flatMap((object) => commentStatements(undefined, object)),
  ];
  return {
    opening: entries.flatMap((entry) => ruleFor(entry).drop(entry, context)).map(({ sql }) => sql),
    closing: closing.map(({ sql }) => sql),
    restored: new Set(restored.map(idOf)),
  };
}
