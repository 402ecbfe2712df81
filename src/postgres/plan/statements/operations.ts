import { addTo, gather } from "../../../core/lists.js";
import type { Links } from "../../../core/plan/operation.js";
import { withParent } from "../../kinds/parts.js";
import { ruleFor } from "../../kinds/rules.js";
import { settledRowTypes } from "../../kinds/views/row-types.js";
import { settledColumns } from "../../kinds/views/stars.js";
import { isDroppedApart } from "../../online/partitioning/route.js";
import { idOf, parentOf, topLevelIdOf } from "../../schema/ids.js";
import type { SchemaObject } from "../../schema/objects.js";
import { comesBackWithTable } from "../../trash/restore/kept-tables.js";
import { ownerStatements, undoDefaultGrants } from "../access/kept-access.js";
import { commentStatements } from "../attributes.js";
import type { Context } from "../context.js";
import { occupiedNames } from "../lookup.js";
import { orderIdentityChanges } from "../replication/replica-identity.js";
import { chain, link, milestone, type Operation, type Statement } from "./statement.js";

/** An object, followed by the parts that its own `CREATE` or `DROP` also creates or drops. */
type Group = [SchemaObject, ...SchemaObject[]];

function namesOf(group: Group): string[] {
  const names: string[] = [];
  for (const object of group) names.push(idOf(object), ...occupiedNames(object));
  return names;
}

/**
 * Orders an object's statements by `position`. `main` has the statements with no position, then `extras`. Other objects
 * wait only for `main`. It is never empty, since the links must be attached to a statement.
 */
function withMain(statements: Statement[], extras: Statement[]): { all: Statement[]; main: Statement[] } {
  const at = (position: Statement["position"]): Statement[] => statements.filter((each) => each.position === position);
  const main = [...at(undefined), ...extras];
  if (main.length === 0) main.push({ sql: "" });
  return { all: [...at("before"), ...main, ...at("after")], main };
}

function requirements(group: Group, names: readonly string[], context: Context): Links {
  const own = new Set(names);
  const others = (ids: string[]): string[] => ids.filter((id) => !own.has(id));
  const [object] = group;
  // CREATE TABLE waits only for the type of each column in it.
  const dependenciesOf = (each: SchemaObject): readonly string[] =>
    each !== object && each.kind === "column"
      ? context.dependencies.namedTypes(each)
      : context.dependencies.ofNew(each);
  const dependsOn = [...new Set(gather(group, dependenciesOf))];
  // A statement may run the code that it names, so it also waits for all that the code uses.
  const used = [
    ...gather(group, (each) => context.dependencies.namedInSql(each)),
    ...context.dependencies.whenCalled(object),
  ];
  return {
    dependsOn: others([...dependsOn, ...(ruleFor(object).precedesExtensions ? [] : [milestone.extensions])]),
    weaklyDependsOn: others([
      ...used,
      ...settledRowTypes(object, context),
      ...settledColumns(object, context),
      ...dependsOn.filter((id) => parentOf(object) !== id).map(milestone.checked),
    ]),
  };
}

/**
 * The ids that `user` stops using. A type that is renamed before its drop has two ids: its own, and `oldForm`. A column
 * releases only `oldForm`, since the type can be renamed while the column still uses it.
 */
function releasedIds(ids: readonly string[], user: SchemaObject, context: Context): string[] {
  const released = ids.flatMap((id) => {
    if (!context.renamedUntilDropped.has(id)) return [id];
    return ruleFor(user).holdsData ? [milestone.oldForm(id)] : [id, milestone.oldForm(id)];
  });
  return ruleFor(user).outlivesExtensions ? released : [...released, milestone.oldExtensions];
}

/** An index or a constraint that comes back with its table keeps all its statements but the first, which builds it. */
function createStatements(object: SchemaObject, context: Context): Statement[] {
  const statements = ruleFor(object).create(object, context);
  return comesBackWithTable(object, context)
    ? statements.with(0, { ...statements[0], sql: "", checks: [] })
    : statements;
}

function creation(group: Group, context: Context): Statement[] {
  const [object] = group;
  const { all, main } = withMain(createStatements(object, context), [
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
  // The last statement releases the ids that the object uses, except those that the rule already releases earlier. The
  // `oldForm` of a renamed type is always released by the last statement.
  const own = new Set([...names, ...all.flatMap((statement) => statement.releases ?? [])]);
  const isHeld = (id: string): boolean => !own.has(id) || (context.renamedUntilDropped.has(id) && !names.includes(id));
  const used = gather(group, (each) => context.dependencies.ofOld(each)).filter(isHeld);
  const cleared = ruleFor(object).isAttachment || !parentOf(object) ? [] : [milestone.cleared(topLevelIdOf(object))];
  for (const statement of new Set([main[0], main.at(-1)])) link(statement, { destroys: names });
  link(all.at(-1), { releases: [...releasedIds(used, object, context), ...cleared] });
  return all;
}

function alteration(from: SchemaObject, to: SchemaObject, context: Context): Statement[] {
  const statements = ruleFor(to).alter?.(from, to, context) ?? [];
  const rule = ruleFor(to);
  // Default privileges apply to what an alteration creates too, such as an identity column's sequence.
  const gainsGrantTarget = !rule.grantTarget?.(from) && rule.grantTarget?.(to);
  const { all, main } = withMain(statements, [
    ...commentStatements(from.comment, to),
    ...(gainsGrantTarget ? undoDefaultGrants(to, context) : []),
  ]);
  const kept = new Set([...context.dependencies.ofNew(to), ...context.dependencies.namedInSql(to)]);
  // The rules for sequences and partition indexes set `releases` on their own statements.
  const used = rule.releasesByItself || "partOf" in from ? [] : context.dependencies.ofOld(from);
  const isLeft = (id: string): boolean => context.renamedUntilDropped.has(id) || !kept.has(id);
  link(main[0], requirements([to], namesOf([to]), context));
  link(main.at(-1), { creates: [idOf(to)], releases: releasedIds(used.filter(isLeft), from, context) });
  return all;
}

/** The id of the object whose own statement drops this one too. */
function droppedWith(object: SchemaObject, context: Context): string | undefined {
  if (isDroppedApart(object, context)) return undefined;
  const { droppedWith: candidates = withParent } = ruleFor(object);
  const id = candidates(object, context).find((each) => each !== undefined && context.isRemoved(each));
  const holder = id === undefined ? undefined : context.from.objects.get(id);
  return holder && (droppedWith(holder, context) ?? idOf(holder));
}

function grouped(objects: SchemaObject[], holderOf: (object: SchemaObject) => string | undefined): Group[] {
  const included = new Map<string, SchemaObject[]>();
  const alone = objects.filter((object) => {
    const holder = holderOf(object);
    if (holder !== undefined) addTo(included, holder, object);
    return holder === undefined;
  });
  return alone.map((object) => [object, ...(included.get(idOf(object)) ?? [])]);
}

/** The statements for every object that changes, each linked to the ids that it creates, depends on and destroys. */
export function objectOperations(context: Context): Operation[] {
  const { from, to } = context.sides;
  const chosen = (schema: typeof from, test: (id: string) => boolean): SchemaObject[] =>
    [...schema.keys()].filter(test).map((id) => schema.get(id) as SchemaObject);
  const removed = grouped(
    chosen(from, (id) => context.isRemoved(id)),
    (object) => droppedWith(object, context),
  );
  const changed = chosen(to, (id) => context.actions.has(id));
  // No object can declare a dependency on a raw object, so raw objects are created as early as possible.
  const rawFirst = [...changed.filter(({ kind }) => kind === "raw"), ...changed.filter(({ kind }) => kind !== "raw")];
  const made = grouped(rawFirst, (object) =>
    context.isAdded(idOf(object)) ? ruleFor(object).createdWith?.(object, context) : undefined,
  );
  const operations = [
    ...gather(removed, (group) => chain(removal(group, context), idOf(group[0]), "drop")),
    ...gather(made, (group) => {
      const id = idOf(group[0]);
      const old = context.isAdded(id) ? undefined : from.get(id);
      return old
        ? chain(alteration(old, group[0], context), id, "alter")
        : chain(creation(group, context), id, "create");
    }),
  ];
  orderIdentityChanges(operations, context);
  return operations;
}
