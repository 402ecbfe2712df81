import { multirangeOf } from "../../kinds/ranges/rules.js";
import { isEqual, tidy } from "../../schema/compare.js";
import { columnId, idOf, relationId, typeId } from "../../schema/ids.js";
import { defaultMultirangeName } from "../../schema/names.js";
import type { IndexKey, QualifiedName, SchemaObject } from "../../schema/objects.js";
import { sortPrivileges } from "../../schema/privileges.js";
import { typeParts, typeReference, typeText, userTypeName } from "../../schema/types.js";
import { hostOf } from "../dependencies/dependencies.js";
import type { Parser } from "../dependencies/parser.js";
import { tableId, tableOf } from "../lookup.js";
import { TypeNameRewriter } from "./type-names.js";

/** New names by the present id. All are given at once, so two objects can swap theirs. */
type NewNames = ReadonlyMap<string, QualifiedName>;

/** The entries that one rename adds to those. A range takes its multirange type along. */
export function newNamesOf(from: SchemaObject, to: SchemaObject & QualifiedName): [string, QualifiedName][] {
  const own: [string, QualifiedName] = [idOf(from), { schema: to.schema, name: to.name }];
  if (from.kind !== "range" || to.kind !== "range") return [own];
  return [own, [typeId(from.schema, multirangeOf(from)), { schema: to.schema, name: multirangeOf(to) }]];
}

/** Rewrites every name that an object holds outside its SQL, as the server does when it renames. */
class Renamer {
  private readonly names: NewNames;
  private readonly defaultSchema: string;
  private readonly inSql: TypeNameRewriter | undefined;

  constructor(names: NewNames, defaultSchema: string, parser: Parser | undefined) {
    this.names = names;
    this.defaultSchema = defaultSchema;
    const renamesTypes = parser && [...names.keys()].some((id) => id.startsWith("type:"));
    const newName = ({ schema, name }: QualifiedName) => names.get(typeId(schema, name));
    this.inSql = renamesTypes ? new TypeNameRewriter(parser, defaultSchema, newName) : undefined;
  }

  apply(object: SchemaObject): SchemaObject {
    const changes = tidy<object>({ ...this.place(object), ...this.columnLists(object), ...this.references(object) });
    const placed = { ...object, ...changes, ...this.multirange(object) } as SchemaObject;
    const renamed = this.inSql?.apply(placed) ?? placed;
    return isEqual(renamed, object) ? object : renamed;
  }

  private relation({ schema, name }: QualifiedName): QualifiedName {
    return this.names.get(relationId(schema, name)) ?? { schema, name };
  }

  private userType({ schema, name }: QualifiedName): QualifiedName {
    return this.names.get(typeId(schema, name)) ?? { schema, name };
  }

  /** It is left out where it is the name that PostgreSQL would choose. */
  private multirange(object: SchemaObject): object {
    if (object.kind !== "range") return {};
    const { name } = this.userType({ schema: object.schema, name: multirangeOf(object) });
    return { multirange: name === defaultMultirangeName(this.userType(object).name) ? undefined : name };
  }

  private column(table: QualifiedName, name: string): string {
    return this.names.get(columnId(table.schema, table.name, name))?.name ?? name;
  }

  private type(type: string): string {
    const name = userTypeName(type, this.defaultSchema);
    const renamed = name && (this.names.get(typeId(name.schema, name.name)) ?? this.names.get(tableId(name)));
    return renamed ? typeText({ ...typeParts(type), base: typeReference(renamed, this.defaultSchema) }) : type;
  }

  private typed<T extends { type: string }>(list: readonly T[]): T[] {
    return list.map((each) => ({ ...each, type: this.type(each.type) }));
  }

  private id(id: string): string {
    const renamed = id.startsWith("type:") && this.names.get(id);
    return renamed ? typeId(renamed.schema, renamed.name) : id;
  }

  private place(object: SchemaObject): object {
    if (object.kind === "table" || object.kind === "partition") return this.relation(object);
    if (idOf(object).startsWith("type:")) return this.names.get(idOf(object)) ?? {};
    const name = this.names.get(idOf(object))?.name;
    if (object.kind === "domainCheck") {
      const domain = this.userType({ schema: object.schema, name: object.domain });
      return { name, schema: domain.schema, domain: domain.name };
    }
    if (object.kind === "sequence" && object.ownedBy) {
      const owner = { schema: object.schema, name: object.ownedBy.table };
      const table = this.relation(owner);
      return {
        name,
        schema: table.schema,
        ownedBy: { table: table.name, column: this.column(owner, object.ownedBy.column) },
      };
    }
    if (object.kind === "statistics") return { table: this.relation(object.table) };
    if (!("table" in object)) return { name };
    const table = this.relation(tableOf(object));
    const own = object.kind === "default" ? this.column(tableOf(object), object.name) : name;
    return { schema: table.schema, table: table.name, name: own };
  }

  private columnLists(object: SchemaObject): object {
    const host = hostOf(object);
    if (!host) return {};
    const list = (names?: string[]): string[] | undefined => names?.map((name) => this.column(host, name));
    const item = <T extends Pick<IndexKey, "column">>(each: T): T =>
      each.column === undefined ? each : { ...each, column: this.column(host, each.column) };
    const columns = "columns" in object ? list(object.columns) : undefined;
    return {
      columns: object.kind === "statistics" ? columns?.sort() : columns,
      include: "include" in object && list(object.include),
      onDeleteColumns: "onDeleteColumns" in object && list(object.onDeleteColumns),
      keys: "keys" in object && object.keys.map(item),
      privileges: object.kind === "grant" && sortPrivileges(object.privileges.map(item)),
    };
  }

  private references(object: SchemaObject): object {
    switch (object.kind) {
      case "table":
        return { inherits: object.inherits?.map((parent) => this.relation(parent)) };
      case "partition":
        return { parent: this.relation(object.parent) };
      case "column":
      case "domain":
        return { type: this.type(object.type) };
      case "composite":
        return { attributes: this.typed(object.attributes) };
      case "range":
        return { subtype: this.type(object.subtype) };
      case "operator":
        return { left: object.left && this.type(object.left), right: this.type(object.right) };
      case "raw":
        return { dependsOn: object.dependsOn?.map((id) => this.id(id)) };
      case "foreignKey": {
        const columns = object.references.columns.map((name) => this.column(object.references, name));
        return { references: { ...this.relation(object.references), columns } };
      }
      case "trigger":
        return { from: object.from && this.relation(object.from) };
      case "routine":
        return { arguments: this.typed(object.arguments) };
      case "aggregate": {
        const options = Object.entries(object.options).map(([name, value]) => [
          name,
          name.endsWith("stype") && value !== true ? this.type(value) : value,
        ]);
        return { arguments: this.typed(object.arguments), options: Object.fromEntries(options) };
      }
      case "grant": {
        const { on } = object;
        if (on.type === "routine")
          return { on: { ...on, argumentTypes: on.argumentTypes.map((type) => this.type(type)) } };
        if (on.type === "type") return { on: { ...on, ...this.userType(on) } };
        return on.type === "table" || on.type === "sequence" ? { on: { ...on, ...this.relation(on) } } : {};
      }
      default:
        return {};
    }
  }
}

/** With a parser, types are renamed inside SQL too. */
export function renamer(
  names: NewNames,
  defaultSchema: string,
  parser?: Parser,
): (object: SchemaObject) => SchemaObject {
  const instance = new Renamer(names, defaultSchema, parser);
  return (object) => instance.apply(object);
}
