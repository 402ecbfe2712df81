import type { Binding, Entry, Options } from "../../model/source/code.js";
import { losesOrder, Names } from "../../model/source/names.js";
import type { Column, Key, SchemaObject, Table } from "../schema/objects.js";
import type { Inventory } from "./inventory.js";

/** The field that stands for a column. */
export type FieldOf = (column: string) => string;

/** By the id of the table. */
export type Drafts = ReadonlyMap<string, Draft>;

/** The model of one table while it is being written. */
export class Draft {
  readonly columns: Column[];
  readonly primaryKey: Key | undefined;
  readonly isPartition: boolean;
  /** The names of fields and associations. */
  readonly names: Names;
  /** Parts that a short form such as `unique: true` already declares, so the table's options leave them out. */
  readonly covered = new Set<SchemaObject>();
  /** By column: the `belongsTo` that takes its place, given the column's own options. */
  readonly replacements = new Map<string, (options: Options) => Entry>();
  /** The associations that follow the fields. */
  readonly associations: Entry[] = [];
  /** By column: the name of its field, if the column's name is a number, which JavaScript would reorder. */
  private readonly renamed: Map<string, string>;

  constructor(
    readonly table: Table,
    readonly binding: Binding,
    readonly parents: readonly Draft[],
    inventory: Inventory,
  ) {
    this.columns = inventory.partsOf(table, "column");
    this.primaryKey = inventory.partsOf(table, "key").find((key) => key.primary);
    this.isPartition = inventory.partition(table) !== undefined;
    this.renamed = new Map(parents.flatMap((parent) => [...parent.renamed]));
    this.names = new Names([...this.columns.map(({ name }) => name), ...this.renamed.values()]);
    for (const { name } of this.columns) {
      if (losesOrder(name) && !this.renamed.has(name)) this.renamed.set(name, this.names.take(`column_${name}`));
    }
  }

  readonly fieldOf: FieldOf = (column) => this.renamed.get(column) ?? column;

  column(name: string): Column | undefined {
    return this.columns.find((column) => column.name === name);
  }
}
