import { isEqual, tidy } from "../../../core/compare.js";
import { multirangeOf } from "../../kinds/ranges/rules.js";
import { ruleFor } from "../../kinds/rules.js";
import { idOf, typeId } from "../../schema/ids.js";
import type { IndexKey, QualifiedName, SchemaObject } from "../../schema/objects.js";
import { owningRelation } from "../dependencies/dependencies.js";
import type { Parser } from "../dependencies/parser.js";
import { isRelationPart } from "../lookup.js";
import { NewNames } from "./new-names.js";
import { TypeNameRewriter } from "./type-names.js";

/** The new names that one rename gives, by the present ids. A range's multirange type is renamed with it. */
export function newNamesOf(from: SchemaObject, to: SchemaObject & QualifiedName): [string, QualifiedName][] {
  const own: [string, QualifiedName] = [idOf(from), { schema: to.schema, name: to.name }];
  if (from.kind !== "range" || to.kind !== "range") return [own];
  return [own, [typeId(from.schema, multirangeOf(from)), { schema: to.schema, name: multirangeOf(to) }]];
}

/** The attributes that many kinds share: the table that a part belongs to, and lists of that table's columns. */
function sharedAttributes(object: SchemaObject, names: NewNames): object {
  const relation = owningRelation(object);
  if (!relation) return {};
  const table = isRelationPart(object) ? names.relation(relation) : undefined;
  const list = (columns?: string[]): string[] | undefined => columns?.map((name) => names.column(relation, name));
  return {
    schema: table?.schema,
    table: table?.name,
    columns: "columns" in object && list(object.columns),
    include: "include" in object && list(object.include),
    onDeleteColumns: "onDeleteColumns" in object && list(object.onDeleteColumns),
    keys: "keys" in object && names.columnsIn<IndexKey>(relation, object.keys),
  };
}

/**
 * Gives a function that rewrites every name which an object holds outside its SQL, as the server does when it renames.
 * With a parser, types are renamed inside SQL too.
 */
export function renamer(
  byId: ReadonlyMap<string, QualifiedName>,
  defaultSchema: string,
  parser?: Parser,
): (object: SchemaObject) => SchemaObject {
  const names = new NewNames(byId, defaultSchema);
  const renamesTypes = parser && [...byId.keys()].some((id) => id.startsWith("type:"));
  const newTypeName = ({ schema, name }: QualifiedName) => byId.get(typeId(schema, name));
  const inSql = renamesTypes ? new TypeNameRewriter(parser, defaultSchema, newTypeName) : undefined;
  return (object) => {
    const shared = tidy<object>({ name: byId.get(idOf(object))?.name, ...sharedAttributes(object, names) });
    const followed = { ...object, ...shared, ...ruleFor(object).followRenames?.(object, names) } as SchemaObject;
    const renamed = inSql?.apply(followed) ?? followed;
    return isEqual(renamed, object) ? object : renamed;
  };
}
