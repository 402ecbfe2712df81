import { addTo, gather } from "../../../core/lists.js";
import { parseName } from "../../../core/names.js";
import { ruleFor } from "../../kinds/rules.js";
import { columnId, idOf, nameInId, parentOf, schemaId, typeId } from "../../schema/ids.js";
import type { QualifiedName, Schema, SchemaObject, Sql } from "../../schema/objects.js";
import { qualifiedName, qualify, UNKNOWN_SCHEMA } from "../../schema/quote.js";
import { userTypeName } from "../../schema/types.js";
import type { Facts } from "../facts.js";
import { isRelationPart, type Lookup, tableId, tableOf } from "../lookup.js";
import { milestone } from "../statements/statement.js";
import { oldFormName } from "../statements/temporary-names.js";
import { present } from "./parsable.js";
import { bodyReferences, noReferences, type References, readReferences, type WrittenName } from "./references.js";

/**
 * Whether finding dependencies takes the SQL parser. In a schema of only tables and plain types it does not: an
 * expression can then use only those types and its own table's columns.
 */
export function needsParser(schema: Schema): boolean {
  return [...schema.values()].some((object) => ruleFor(object).needsParser?.(object));
}

/** The table or view that an object's column lists refer to. */
export function owningRelation(object: SchemaObject): QualifiedName | undefined {
  const rule = ruleFor(object);
  if (rule.relation) return rule.relation(object);
  return isRelationPart(object) ? tableOf(object) : undefined;
}

/** The ids of the objects that an object's attributes name, apart from its types and its SQL. */
function structuralDependencies(object: SchemaObject, side: Lookup): string[] {
  const rule = ruleFor(object);
  const relation = rule.columns && owningRelation(object);
  const ids = relation
    ? present(rule.columns?.(object) ?? []).map((name) => columnId(relation.schema, relation.name, name))
    : [];
  const parent = rule.precedesParent ? undefined : parentOf(object);
  if (parent) ids.push(parent);
  if ("schema" in object && object.schema !== undefined) ids.push(schemaId(object.schema));
  return rule.references ? [...ids, ...rule.references(object, side)] : ids;
}

/** Works out what each object uses: from `pg_depend` where there is a database, else from its definition. */
export class Dependencies {
  private readonly from: Lookup;
  private readonly to: Lookup;
  private readonly facts: Facts;
  private users: Map<string, string[]> | undefined;
  private readonly known = new Map<SchemaObject, string[]>();
  private readonly typeIds = new Map<string, string[]>();
  private readonly overloads = new Map<Lookup, Map<string, string[]>>();

  constructor(from: Lookup, to: Lookup, facts: Facts) {
    this.from = from;
    this.to = to;
    this.facts = facts;
  }

  /** The ids of the objects that `object` depends on before the plan. */
  ofOld(object: SchemaObject): string[] {
    const rule = ruleFor(object);
    const declared = [...structuralDependencies(object, this.from), ...this.namedTypes(object)];
    const attachedTo = rule.attachedTo?.(object, this.from);
    if (attachedTo) declared.push(attachedTo);
    const inSql = this.facts.offline
      ? this.withDisplaced(this.inSql(object, this.from))
      : (object.observed?.dependsOn ?? []);
    const ignored = [idOf(object), rule.independentOf?.(object, this.from, this.to)];
    return [...new Set([...declared, ...inSql])].filter((dependency) => !ignored.includes(dependency));
  }

  /** Declared SQL does not follow renames, so a name in it may mean the column that had to give that name up. */
  private withDisplaced(ids: string[]): string[] {
    const columns = ids.flatMap((id) => this.from.get("column", id) ?? []);
    const displaced = columns.flatMap((column) => this.from.column(tableOf(column), oldFormName(column.name)) ?? []);
    return [...ids, ...displaced.map(idOf)];
  }

  /** The ids of the objects that use this one now. */
  usersOf(id: string): readonly string[] {
    if (!this.users) {
      this.users = new Map();
      for (const [user, object] of this.from.objects)
        for (const dependency of this.ofOld(object)) addTo(this.users, dependency, user);
    }
    return this.users.get(id) ?? [];
  }

  /** The ids of the objects that must exist before `object` is created, or altered to this form. */
  ofNew(object: SchemaObject): string[] {
    // The server looks up the types in a routine's signature at once, unlike those in its quoted body.
    const inSignature = object.kind === "routine" ? this.namedInSql(object).filter((id) => id.startsWith("type:")) : [];
    return [...structuralDependencies(object, this.to), ...this.namedTypes(object), ...inSignature];
  }

  /**
   * The ids of the objects that the names in an object's SQL may refer to after the plan. Some may be wrong: a name may
   * really refer to a `WITH` query, or to another overload of a function.
   */
  namedInSql(object: SchemaObject): string[] {
    if (object.kind === "column" && !object.generated) return [];
    let dependsOn = this.known.get(object);
    if (!dependsOn) {
      const id = idOf(object);
      dependsOn = this.inSql(object, this.to).filter((dependency) => dependency !== id);
      this.known.set(object, dependsOn);
    }
    return dependsOn;
  }

  /** The ids of the objects that a routine's quoted body may use. They need not exist until the routine is called. */
  whenCalled(object: SchemaObject): string[] {
    if (object.kind !== "routine" || !this.facts.parser) return [];
    return this.resolve(bodyReferences(this.facts.parser, object), undefined, this.to);
  }

  /** These ids, and the ids of all objects that running them may use, directly or indirectly. */
  reachedFrom(ids: readonly string[]): string[] {
    const reached = new Set(ids);
    for (const id of reached) {
      const object = this.to.objects.get(id);
      if (!object || object.kind === "table" || object.kind === "column") continue;
      for (const dependency of [...this.ofNew(object), ...this.namedInSql(object), ...this.whenCalled(object)])
        reached.add(dependency);
    }
    return [...reached];
  }

  /** The ids of the objects that an expression on a table's rows uses. */
  ofExpression(expression: string, table: QualifiedName): string[] {
    const check = { kind: "check", schema: table.schema, table: table.name, name: "expression", expression } as const;
    return this.inSql(check, this.to);
  }

  /** The tables and views that a name in SQL may stand for once the plan has run. */
  relationsNamed(written: WrittenName): QualifiedName[] {
    return this.candidates(written).filter((name) => this.to.provides(tableId(name)));
  }

  /** The types and collations that an object names outside its SQL. */
  namedTypes(object: SchemaObject): readonly string[] {
    if (object.kind === "column" && !object.collation) return this.typeIdsOf(object.type);
    const rule = ruleFor(object);
    const collations = gather(present(rule.collations?.(object) ?? []), (name) =>
      this.candidates(parseName(name) ?? []),
    );
    return [
      ...gather(present(rule.types?.(object) ?? []), (type) => this.typeIdsOf(type)),
      ...collations.map((name) => `collation:${qualify(name.schema, name.name)}`),
    ];
  }

  /** The id of a user-defined type, or none for a built-in type. Cached, since many columns share a few types. */
  private typeIdsOf(type: string): string[] {
    let ids = this.typeIds.get(type);
    if (!ids) {
      const name = userTypeName(type, this.facts.defaultSchema);
      ids = name ? [typeId(name.schema, name.name)] : [];
      this.typeIds.set(type, ids);
    }
    return ids;
  }

  /** The SQL that an object holds, as whole statements for the parser. */
  sqlOf(object: SchemaObject): Sql[] {
    return ruleFor(object).parsableSql?.(object) ?? [];
  }

  private inSql(object: SchemaObject, side: Lookup): string[] {
    const statements = this.sqlOf(object);
    if (statements.length === 0) return [];
    const { sqlScope = owningRelation } = ruleFor(object);
    const relation = sqlScope(object);
    const { parser } = this.facts;
    if (!parser) {
      const columns = relation ? side.partsOf(relation, "column") : [];
      const usable = object.kind === "column" ? columns.filter((column) => !column.generated) : columns;
      return [milestone.types, ...usable.map(idOf)];
    }
    const found = noReferences();
    for (const sql of statements) readReferences(parser, sql, found, nameInId(idOf(object)));
    return this.resolve(found, relation, side);
  }

  private candidates(written: WrittenName): QualifiedName[] {
    const [name, schema] = written.toReversed();
    if (name === undefined) return [];
    const schemas = schema === undefined ? new Set([this.facts.defaultSchema, "public"]) : [schema];
    const isMaybeDefault = schema === "public" && this.facts.defaultSchema === UNKNOWN_SCHEMA;
    return [...schemas, ...(isMaybeDefault ? [UNKNOWN_SCHEMA] : [])].map((each) => ({ schema: each, name }));
  }

  private resolve(found: References, relation: QualifiedName | undefined, side: Lookup): string[] {
    const all = (names: WrittenName[]): QualifiedName[] => names.flatMap((name) => this.candidates(name));
    const relations = all(found.relations).filter((name) => side.provides(tableId(name)));
    const isBareType = (name: QualifiedName): boolean =>
      side.provides(typeId(name.schema, name.name)) && !side.provides(tableId(name));
    const isUsed = (name: string): boolean => found.columns.has("*") || found.columns.has(name);
    const parts = [...relations, ...(relation ? [relation] : [])].flatMap((table) => [
      ...side.partsOf(table, "column").filter((column) => isUsed(column.name)),
      // A query that groups by a primary key may select the table's other columns.
      ...side.partsOf(table, "key").filter((key) => found.groups && key.primary),
    ]);
    return [
      ...relations.map(tableId),
      ...parts.map(idOf),
      ...all(found.types).map((type) => typeId(type.schema, type.name)),
      // A call may be to the constructor of a range or multirange type, which has the name of the type.
      ...all(found.routines)
        .filter(isBareType)
        .map((name) => typeId(name.schema, name.name)),
      ...all(found.collations).map((name) => `collation:${qualify(name.schema, name.name)}`),
      ...all([...found.routines, ...found.operators]).flatMap((name) => this.overloadsOf(name, side)),
    ];
  }

  private overloadsOf(name: QualifiedName, side: Lookup): string[] {
    let byName = this.overloads.get(side);
    if (!byName) {
      byName = new Map();
      for (const [id, object] of side.objects) {
        if (ruleFor(object).isCallable) addTo(byName, qualifiedName(object as QualifiedName), id);
      }
      this.overloads.set(side, byName);
    }
    return byName.get(qualify(name.schema, name.name)) ?? [];
  }
}
