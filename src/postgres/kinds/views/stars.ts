import type { Links } from "../../../core/plan/operation.js";
import type { Context } from "../../plan/context.js";
import type { WrittenName } from "../../plan/dependencies/references.js";
import { sameColumnIn } from "../../plan/family.js";
import { isRelationPart, tableOf } from "../../plan/lookup.js";
import { milestone } from "../../plan/statements/statement.js";
import { idOf } from "../../schema/ids.js";
import type { Column, QualifiedName, SchemaObject, View } from "../../schema/objects.js";

/*
 * The server expands a `*` into a list of columns when it stores a query. So to drop one of those columns, the object
 * with the `*` must be dropped first, and recreated only after `DROP COLUMN`.
 */

/** The parser's tree is large and loosely shaped, and only these few fields of it are read. */
interface Node {
  [field: string]: unknown;
  relname?: string;
  schemaname?: string;
  alias?: { aliasname?: string };
  fields?: { String?: { sval?: string }; A_Star?: object }[];
}

/** A table or a view in a `FROM` list. */
interface Source {
  alias: string;
  name: WrittenName;
}

/** The relations whose columns a statement uses without naming them. */
interface Uses {
  /** By `*`, by a natural join, or by an `INSERT` with no column list. */
  expanded: WrittenName[];
  /** As one value, as in `to_jsonb(t)`. */
  wholeRows: WrittenName[];
  /** A rule says `NEW.*` or `OLD.*`. */
  expandsRelation: boolean;
}

const isNode = (value: unknown): value is Node => typeof value === "object" && value !== null;

function sourcesIn(item: unknown): Source[] {
  if (Array.isArray(item)) return item.flatMap(sourcesIn);
  if (!isNode(item)) return [];
  const { relname, schemaname, alias } = item;
  if (relname === undefined) return sourcesIn([item.RangeVar, item.JoinExpr, item.larg, item.rarg]);
  return [{ alias: alias?.aliasname ?? relname, name: schemaname === undefined ? [relname] : [schemaname, relname] }];
}

/** `scopes` has the sources of each query around the reference, innermost first. */
function noteReference({ fields = [] }: Node, scopes: Source[][], uses: Uses): void {
  const isStar = fields.at(-1)?.A_Star !== undefined;
  const alias = fields.at(isStar ? -2 : -1)?.String?.sval;
  const sources = alias === undefined ? (scopes[0] ?? []) : scopes.flat().filter((source) => source.alias === alias);
  const names = sources.map((source) => source.name);
  if (isStar) uses.expanded.push(...names);
  if (isStar && (alias === "new" || alias === "old")) uses.expandsRelation = true;
  if (alias !== undefined && (isStar || fields.length === 1)) uses.wholeRows.push(...names);
}

function walk(tree: unknown, outer: Source[][], uses: Uses): void {
  if (!isNode(tree)) return;
  const own = sourcesIn([tree.relation, tree.fromClause, tree.usingClause]);
  const scopes = own.length > 0 || tree.targetList ? [own, ...outer] : outer;
  if (isNode(tree.ColumnRef)) noteReference(tree.ColumnRef, scopes, uses);
  const insert = isNode(tree.InsertStmt) && !tree.InsertStmt.cols ? tree.InsertStmt.relation : undefined;
  uses.expanded.push(...sourcesIn([insert, tree.isNatural && tree]).map((source) => source.name));
  for (const child of Object.values(tree)) walk(child, scopes, uses);
}

export const holdsQuery = ({ kind }: SchemaObject): boolean => ["view", "routine", "rule", "policy"].includes(kind);

const known = new WeakMap<SchemaObject, Uses>();

function usesOf(object: SchemaObject, { facts, dependencies }: Context): Uses {
  let uses = known.get(object);
  if (uses) return uses;
  uses = { expanded: [], wholeRows: [], expandsRelation: false };
  if (!facts.parser || !holdsQuery(object)) return uses;
  // Called for its error, which names the object if its SQL does not parse.
  dependencies.namedInSql(object);
  for (const text of dependencies.sqlOf(object)) walk(facts.parser.parseSync(text), [], uses);
  known.set(object, uses);
  return uses;
}

/** The tables and views whose columns an object uses without naming them, as with `*`. */
export function expandedRelations(object: SchemaObject, context: Context): QualifiedName[] {
  const { expanded, expandsRelation } = usesOf(object, context);
  const relation = expandsRelation && isRelationPart(object) ? tableOf(object) : undefined;
  return [...expanded.flatMap((name) => context.dependencies.relationsNamed(name)), ...(relation ? [relation] : [])];
}

/** The tables of which a materialized view may store whole rows. While it does, their columns cannot change type. */
export function storedRowTypes(object: SchemaObject, context: Context): QualifiedName[] {
  if (object.kind !== "view" || !object.materialized) return [];
  return usesOf(object, context).wholeRows.flatMap((name) => context.dependencies.relationsNamed(name));
}

/** The links that drop a materialized view before the tables from `storedRowTypes` gain columns or retype them. */
export function rowTypeReleases(view: View, context: Context): Links {
  const columns = storedRowTypes(view, context).flatMap((table) => context.to.partsOf(table, "column").map(idOf));
  return { releases: columns, destroys: columns.filter((id) => context.actions.get(id) === "create") };
}

/** The columns that a `*` in the object would stand for today, and that the plan drops. */
export function droppedUnderStar(object: SchemaObject, context: Context): Column[] {
  const columns = expandedRelations(object, context).flatMap((table) => context.from.partsOf(table, "column"));
  return columns.filter((column) => context.isRemoved(idOf(column)));
}

/** The ids to wait for until the tables that the object reads by `*` or as whole rows have their final columns. */
export function settledColumns(object: SchemaObject, context: Context): string[] {
  if (!holdsQuery(object)) return [];
  // A partition's column is dropped by `DROP COLUMN` on its parent, so wait for the parents' columns too.
  const dropped = droppedUnderStar(object, context).flatMap((column) => {
    const table = tableOf(column);
    return [table, ...context.from.ancestorsOf(table)].map((each) => milestone.dropped(sameColumnIn(column, each)));
  });
  const tables = [...expandedRelations(object, context), ...storedRowTypes(object, context)];
  return [...dropped, ...tables.flatMap((table) => context.to.partsOf(table, "column")).map(idOf)];
}
