import { addTo, gather } from "../../../core/lists.js";
import type { Links } from "../../../core/plan/operation.js";
import { withParent } from "../../kinds/parts.js";
import { ruleFor } from "../../kinds/rules.js";
import { settledRowTypes } from "../../kinds/views/row-types.js";
import { settledColumns } from "../../kinds/views/stars.js";
import { idOf, parentOf, unitOf } from "../../schema/ids.js";
import type { SchemaObject } from "../../schema/objects.js";
import { ownerStatements, undoDefaultGrants } from "../access/kept-access.js";
import { commentStatements } from "../attributes.js";
import type { Context } from "../context.js";
import { claimsOf } from "../lookup.js";
import { orderIdentityChanges } from "../replication/replica-identity.js";
import { chain, link, type Operation, type Statement, token } from "./statement.js";

/** An object, followed by the parts that its own statement takes care of. */
type Group = [SchemaObject, ...SchemaObject[]];

function namesOf(group: Group): string[] {
  const names: string[] = [];
  for (const object of group) names.push(idOf(object), ...claimsOf(object));
  return names;
}

/** Puts `extras` behind the statements that other objects wait for, and gives those. Never gives none. */
function withMain(statements: Statement[], extras: Statement[]): { all: Statement[]; main: Statement[] } {
  const staged = (stage: Statement["stage"]): Statement[] => statements.filter((each) => each.stage === stage);
  const main = [...staged(undefined), ...extras];
  if (main.length === 0) main.push({ sql: "" });
  return { all: [...staged("before"), ...main, ...staged("after")], main };
}

function requirements(group: Group, names: readonly string[], context: Context): Links {
  const own = new Set(names);
  const others = (ids: string[]): string[] => ids.filter((id) => !own.has(id));
  const [object] = group;
  // A column inside its table's statement adds only its type to what that needs.
  const needsOf = (each: SchemaObject): readonly string[] =>
    each !== object && each.kind === "column"
      ? context.dependencies.namedTypes(each)
      : context.dependencies.after(each);
  const needs = [...new Set(gather(group, needsOf))];
  // A statement that runs code wants all that the code uses in turn.
  const used = [
    ...gather(group, (each) => context.dependencies.preferred(each)),
    ...context.dependencies.whenCalled(object),
  ];
  return {
    needs: others([...needs, ...(ruleFor(object).precedesExtensions ? [] : [token.extensions])]),
    prefers: others([
      ...used,
      ...settledRowTypes(object, context),
      ...settledColumns(object, context),
      ...needs.filter((id) => parentOf(object) !== id).map(token.checked),
    ]),
  };
}

/** What holds data lets go only of the renamed form of a type, so that the type's name is free sooner. */
function letGo(ids: readonly string[], holder: SchemaObject, context: Context): string[] {
  const released = ids.flatMap((id) => {
    if (!context.setAside.has(id)) return [id];
    return ruleFor(holder).holdsData ? [token.aside(id)] : [id, token.aside(id)];
  });
  return ruleFor(holder).outlivesExtensions ? released : [...released, token.oldExtensions];
}

function creation(group: Group, context: Context): Statement[] {
  const [object] = group;
  const { all, main } = withMain(ruleFor(object).create(object, context), [
    ...gather(group, (each) => commentStatements(undefined, each)),
    ...ownerStatements(object, context),
    ...gather(group, (each) => undoDefaultGrants(each, context)),
  ]);
  const names = namesOf(group);
  link(all[0], requirements(group, names, context));
  for (const statement of new Set([main[0], main.at(-1)])) link(statement, { creates: names });
  return all;
}

function removal(group: Group, context: Context): Statement[] {
  const [object] = group;
  const names = namesOf(group);
  const { all, main } = withMain(ruleFor(object).drop(object, context), []);
  // What a rule lets go of by itself is not held to the end, but for the renamed form of a type.
  const own = new Set([...names, ...all.flatMap((statement) => statement.releases ?? [])]);
  const isHeld = (id: string): boolean => !own.has(id) || (context.setAside.has(id) && !names.includes(id));
  const used = gather(group, (each) => context.dependencies.before(each)).filter(isHeld);
  const cleared = object.kind === "partition" || !parentOf(object) ? [] : [token.cleared(unitOf(object))];
  for (const statement of new Set([main[0], main.at(-1)])) link(statement, { destroys: names });
  link(all.at(-1), { releases: [...letGo(used, object, context), ...cleared] });
  return all;
}

function alteration(from: SchemaObject, to: SchemaObject, context: Context): Statement[] {
  const statements = ruleFor(to).alter?.(from, to, context) ?? [];
  const gainsIdentity = from.kind === "column" && to.kind === "column" && !from.identity && to.identity;
  const { all, main } = withMain(statements, [
    ...commentStatements(from.comment, to),
    ...(gainsIdentity ? undoDefaultGrants(to, context) : []),
  ]);
  const kept = new Set([...context.dependencies.after(to), ...context.dependencies.preferred(to)]);
  // A sequence and a partition's index say by themselves when they let go of what holds them.
  const used = from.kind === "sequence" || "partOf" in from ? [] : context.dependencies.before(from);
  const isLeft = (id: string): boolean => context.setAside.has(id) || !kept.has(id);
  link(main[0], requirements([to], namesOf([to]), context));
  link(main.at(-1), { creates: [idOf(to)], releases: letGo(used.filter(isLeft), from, context) });
  return all;
}

/** The id of the object whose own statement drops this one too. */
function droppedWith(object: SchemaObject, context: Context): string | undefined {
  const { droppedWith: candidates = withParent } = ruleFor(object);
  const id = candidates(object, context).find((each) => each !== undefined && context.isRemoved(each));
  const holder = id === undefined ? undefined : context.from.objects.get(id);
  return holder && (droppedWith(holder, context) ?? idOf(holder));
}

function grouped(objects: SchemaObject[], holderOf: (object: SchemaObject) => string | undefined): Group[] {
  const carried = new Map<string, SchemaObject[]>();
  const alone = objects.filter((object) => {
    const holder = holderOf(object);
    if (holder !== undefined) addTo(carried, holder, object);
    return holder === undefined;
  });
  return alone.map((object) => [object, ...(carried.get(idOf(object)) ?? [])]);
}

/** The statements for every object that changes, each linked to the ids that it creates, needs and destroys. */
export function objectOperations(context: Context): Operation[] {
  const { from, to } = context.sides;
  const chosen = (schema: typeof from, test: (id: string) => boolean): SchemaObject[] =>
    [...schema.keys()].filter(test).map((id) => schema.get(id) as SchemaObject);
  const removed = grouped(
    chosen(from, (id) => context.isRemoved(id)),
    (object) => droppedWith(object, context),
  );
  const changed = chosen(to, (id) => context.actions.has(id));
  // Nothing can say that it uses a raw object, so those come as early as they can.
  const rawFirst = [...changed.filter(({ kind }) => kind === "raw"), ...changed.filter(({ kind }) => kind !== "raw")];
  const made = grouped(rawFirst, (object) =>
    context.isAdded(idOf(object)) ? ruleFor(object).createdWith?.(object, context) : undefined,
  );
  const operations = [
    ...gather(removed, (group) => chain(removal(group, context), idOf(group[0]))),
    ...gather(made, (group) => {
      const id = idOf(group[0]);
      const old = context.isAdded(id) ? undefined : from.get(id);
      return chain(old ? alteration(old, group[0], context) : creation(group, context), id);
    }),
  ];
  orderIdentityChanges(operations, context);
  return operations;
}
