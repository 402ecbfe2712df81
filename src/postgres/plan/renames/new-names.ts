import { typeParts } from "../../../model/fields/type-names.js";
import { columnId } from "../../kinds/columns/type.js";
import type { QualifiedName, Sql } from "../../schema/common.js";
import { relationId, typeId } from "../../schema/id-formats.js";
import { typeReference, typeText, userTypeName } from "../../schema/types.js";
import { tableId } from "../lookup.js";

/** The new names of one round of renames. All are given at once, so two objects can swap theirs. */
export class NewNames {
  private readonly byId: ReadonlyMap<string, QualifiedName>;
  private readonly defaultSchema: string;

  /** `byId` has each new name under the id that its object has now. */
  constructor(byId: ReadonlyMap<string, QualifiedName>, defaultSchema: string) {
    this.byId = byId;
    this.defaultSchema = defaultSchema;
  }

  relation({ schema, name }: QualifiedName): QualifiedName {
    return this.byId.get(relationId(schema, name)) ?? { schema, name };
  }

  userType({ schema, name }: QualifiedName): QualifiedName {
    return this.byId.get(typeId(schema, name)) ?? { schema, name };
  }

  column(table: QualifiedName, name: string): string {
    return this.byId.get(columnId(table.schema, table.name, name))?.name ?? name;
  }

  /** For a list of index keys or privileges, of which some name a column. */
  columnsIn<T extends { column?: string }>(table: QualifiedName, list: readonly T[]): T[] {
    return list.map((each) =>
      each.column === undefined ? each : { ...each, column: this.column(table, each.column) },
    );
  }

  /** A type as SQL names it, such as `mood[]`. It may be a table's row type. */
  type(type: Sql): Sql {
    const name = userTypeName(type, this.defaultSchema);
    const renamed = name && (this.byId.get(typeId(name.schema, name.name)) ?? this.byId.get(tableId(name)));
    return renamed ? typeText({ ...typeParts(type), base: typeReference(renamed, this.defaultSchema) }) : type;
  }

  /** For a list of arguments or attributes. */
  typesIn<T extends { type: Sql }>(list: readonly T[]): T[] {
    return list.map((each) => ({ ...each, type: this.type(each.type) }));
  }

  /** The new id of a type. Any other id is returned as it is. */
  typeId(id: string): string {
    const renamed = id.startsWith("type:") && this.byId.get(id);
    return renamed ? typeId(renamed.schema, renamed.name) : id;
  }
}
