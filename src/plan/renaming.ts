import { isEqual, tidy } from "../schema/compare.js";
import { columnId, idOf, relationId } from "../schema/ids.js";
import type { IndexKey, QualifiedName, SchemaObject } from "../schema/objects.js";
import { sortPrivileges } from "../schema/privileges.js";
import { typeParts, typeReference, typeText, userTypeName } from "../schema/types.js";
import { tableOf } from "./lookup.js";
import { hostOf } from "./needs.js";

/** New names by the present id. All are given at once, so two objects can swap theirs. */
type NewNames = ReadonlyMap<string, QualifiedName>;

/** Rewrites every name that an object holds outside its SQL, as the server does when it renames. */
class Renamer {
  private readonly names: NewNames;
  private readonly defaultSchema: string;

  constructor(names: NewNames, defaultSchema: string) {
    this.names = names;
    this.defaultSchema = defaultSchema;
  }

  apply(object: SchemaObject): SchemaObject {
    const changes = tidy<object>({ ...this.place(object), ...this.columnLists(object), ...this.references(object) });
    const renamed = { ...object, ...changes } as SchemaObject;
    return isEqual(renamed, object) ? object : renamed;
  }

  private relation({ schema, name }: QualifiedName): QualifiedName {
    return this.names.get(relationId(schema, name)) ?? { schema, name };
  }

  private column(table: QualifiedName, name: string): string {
    return this.names.get(columnId(table.schema, table.name, name))?.name ?? name;
  }

  private type(type: string): string {
    const name = userTypeName(type, this.defaultSchema);
    const renamed = name && this.names.get(relationId(name.schema, name.name));
    return renamed ? typeText({ ...typeParts(type), base: typeReference(renamed, this.defaultSchema) }) : type;
  }

  private place(object: SchemaObject): object {
    if (object.kind === "table" || object.kind === "partition") return this.relation(object);
    const name = this.names.get(idOf(object))?.name;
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
        return { type: this.type(object.type) };
      case "foreignKey": {
        const columns = object.references.columns.map((name) => this.column(object.references, name));
        return { references: { ...this.relation(object.references), columns } };
      }
      case "trigger":
        return { from: object.from && this.relation(object.from) };
      case "routine":
      case "aggregate":
        return { arguments: object.arguments.map((argument) => ({ ...argument, type: this.type(argument.type) })) };
      case "grant": {
        const { on } = object;
        if (on.type === "routine")
          return { on: { ...on, argumentTypes: on.argumentTypes.map((type) => this.type(type)) } };
        return on.type === "table" || on.type === "sequence" ? { on: { ...on, ...this.relation(on) } } : {};
      }
      default:
        return {};
    }
  }
}

export function renamer(names: NewNames, defaultSchema: string): (object: SchemaObject) => SchemaObject {
  const instance = new Renamer(names, defaultSchema);
  return (object) => instance.apply(object);
}
