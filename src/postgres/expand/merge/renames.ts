import { differences } from "../../../core/compare.js";
import { columnsOf } from "../../kinds/indexes/columns.js";
import { owningRelation } from "../../plan/dependencies/dependencies.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import { withColumnsRenamed } from "../../plan/renames/column-names.js";
import { findRenames, type Renamed } from "../../plan/renames/find-renames.js";
import { isUserType, takesRenamedFrom } from "../../plan/renames/renames.js";
import { renamer } from "../../plan/renames/renaming.js";
import { idOf, nameInId, schemaOf } from "../../schema/ids.js";
import type { Column, Index, Key, QualifiedName, Schema, SchemaObject, Sql, Table } from "../../schema/objects.js";
import { cannotBridge } from "../refusal.js";
import type { Inputs } from "./merge.js";

export interface Renaming<T> {
  old: T;
  wanted: T;
}

/** The attributes that hold an expression on the rows of the object's table. */
const EXPRESSIONS = ["expression", "where", "generated", "using", "check", "when"];

function renamesToward(desired: Schema, { before, defaultSchema, parser }: Inputs): Renamed {
  const recorded = new Map([...before].map(([id, declared]) => [id, { declared, catalog: declared }]));
  return findRenames({ desired, recorded, live: before, defaultSchema }, parser);
}

function withoutColumnRenames(models: Schema): Schema {
  return schemaOf([...models.values()].map((each) => (each.kind === "column" ? { ...each, hints: undefined } : each)));
}

function requireBridgeable({ renames, desired }: Renamed): void {
  for (const { from, to, displaced } of renames.filter((rename) => takesRenamedFrom(rename.from))) {
    const name = nameInId(idOf(from));
    if (isUserType(from)) throw cannotBridge(`the rename of the type ${name}, since a type has only one name`);
    if (displaced || desired.has(idOf(from))) {
      const hint = "Free the name in one deploy, and use it again in the next.";
      throw cannotBridge(`the name ${name}, which means one thing to old code and another to new`, hint);
    }
    if (from.kind === "column" && from.generated) {
      throw cannotBridge(`the rename of the generated column ${name} to ${to.name}`);
    }
  }
}

/** The renames that the models declare. Tables are renamed at once, and columns keep their old names until the end. */
export class Renames {
  /** The old objects, with the renames of tables made. */
  readonly old: Schema;
  readonly tables: Renaming<Table>[] = [];
  readonly columns: Renaming<Column>[] = [];
  private readonly inputs: Inputs;
  private readonly renameLists: (object: SchemaObject) => SchemaObject;

  constructor(inputs: Inputs) {
    const all = renamesToward(inputs.models, inputs);
    requireBridgeable(all);
    this.inputs = inputs;
    this.old = renamesToward(withoutColumnRenames(inputs.models), inputs).live;
    for (const { from, to } of all.renames) {
      const wanted = inputs.models.get(idOf(to));
      if (from.kind === "table" && wanted?.kind === "table") this.tables.push({ old: from, wanted });
      if (from.kind === "column" && wanted?.kind === "column") this.columns.push({ old: from, wanted });
    }
    this.renameLists = renamer(
      new Map(this.columns.map(({ old, wanted }) => [idOf(old), wanted])),
      inputs.defaultSchema,
    );
  }

  columnsOf(table: QualifiedName): Renaming<Column>[] {
    return this.columns.filter(({ old }) => tableId(tableOf(old)) === tableId(table));
  }

  /** The renaming of a column, given its old name or its new. */
  ofColumn(table: QualifiedName, name: string): Renaming<Column> | undefined {
    return this.columnsOf(table).find(({ old, wanted }) => old.name === name || wanted.name === name);
  }

  /** An old object as it would be written with the new names of columns. */
  withNewNames<T extends SchemaObject>(old: T): T {
    const table = owningRelation(old);
    const names = new Map(table && this.columnsOf(table).map((each) => [each.old.name, each.wanted.name]));
    const renamed = this.renameLists(old);
    if (names.size === 0) return renamed as T;
    const inSql = (key: string, value: unknown): unknown =>
      EXPRESSIONS.includes(key) && typeof value === "string" ? this.inSql(value, names) : value;
    return JSON.parse(JSON.stringify(renamed), inSql);
  }

  /** Whether two forms differ only in their own names, their comments and the names of columns. */
  isSame(old: SchemaObject, wanted: SchemaObject): boolean {
    return differences(this.withNewNames(old), wanted).every((name) => name === "name" || name === "comment");
  }

  /** Whether an index or a key of the models names a column by its new name. */
  usesNewName(index: Index | Key): boolean {
    const names = new Map(this.columnsOf(tableOf(index)).map(({ old, wanted }) => [wanted.name, old.name]));
    if (names.size === 0) return false;
    const expressions = index.kind === "index" ? [index.where, ...index.keys.map((key) => key.expression)] : [];
    return (
      columnsOf(index).some((name) => names.has(name)) ||
      expressions.some((text) => text !== undefined && this.inSql(text, names) !== text)
    );
  }

  private inSql(expression: Sql, names: ReadonlyMap<string, string>): Sql {
    return withColumnsRenamed(this.inputs.parser, expression, names);
  }
}
