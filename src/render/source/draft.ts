import { idOf } from "../../schema/ids.js";
import type { Column, Key, SchemaObject, Table } from "../../schema/objects.js";
import type { Binding, Entry, Options } from "./code.js";
import type { Inventory } from "./inventory.js";
import { losesOrder, Names } from "./names.js";

/** A table on its way to becoming a model. */
export class Draft {
  readonly id: string;
  readonly columns: Column[];
  readonly primaryKey: Key | undefined;
  readonly isPartition: boolean;
  /** The names of fields and associations. */
  readonly names: Names;
  /** Parts that a short form already stands for. */
  readonly covered = new Set<SchemaObject>();
  /** By column: the `belongsTo` that takes its place, given the column's own options. */
  readonly replacements = new Map<string, (options: Options) => Entry>();
  /** The associations that follow the fields. */
  readonly associations: Entry[] = [];
  private readonly renamed: Map<string, string>;

  constructor(
    readonly table: Table,
    readonly binding: Binding,
    readonly parents: readonly Draft[],
    inventory: Inventory,
  ) {
    this.id = idOf(table);
    this.columns = inventory.partsOf(this.id, "column");
    this.primaryKey = inventory.partsOf(this.id, "key").find((key) => key.primary);
    this.isPartition = inventory.partsOf(this.id, "partition").length > 0;
    this.renamed = new Map(parents.flatMap((parent) => [...parent.renamed]));
    this.names = new Names([...this.columns.map(({ name }) => name), ...this.renamed.values()]);
    for (const { name } of this.columns) {
      if (losesOrder(name) && !this.renamed.has(name)) this.renamed.set(name, this.names.take(`column_${name}`));
    }
  }

  readonly fieldOf = (column: string): string => this.renamed.get(column) ?? column;

  column(name: string): Column | undefined {
    return this.columns.find((column) => column.name === name);
  }
}
