import { AliasNode, IdentifierNode, type OperationNode, type SelectQueryNode, TableNode } from "kysely";
import { unknownName } from "../../../repo/errors.js";
import type { Field } from "../../../repo/field.js";
import type { Table } from "../../../repo/shape.js";
import type { BoundTableNode } from "./nodes.js";

export function boundTable(node: OperationNode): Table | undefined {
  return (node as Partial<BoundTableNode>).bound;
}

function aliasOf(node: OperationNode): string | undefined {
  if (AliasNode.is(node)) return IdentifierNode.is(node.alias) ? node.alias.name : undefined;
  return TableNode.is(node) ? node.table.identifier.name : undefined;
}

/** The names that one level of a query can use. */
export class Scope {
  /** By alias, the query's own model first. A table that no model describes is there with no value. */
  readonly tables: Map<string, Table | undefined>;
  /** The names that the select list gives with `as`. */
  readonly outputs = new Set<string>();
  readonly outer: Scope | undefined;

  constructor(tables: Iterable<[string, Table | undefined]> = [], outer?: Scope) {
    this.tables = new Map(tables);
    this.outer = outer;
  }

  static of(node: SelectQueryNode, outer: Scope): Scope {
    const scope = new Scope([], outer);
    for (const item of [...(node.from?.froms ?? []), ...(node.joins ?? []).map((join) => join.table)]) {
      const alias = aliasOf(item);
      if (alias !== undefined) scope.tables.set(alias, outer.tableOf(AliasNode.is(item) ? item.node : item));
    }
    for (const { selection } of node.selections ?? []) {
      const alias = aliasOf(selection);
      if (alias !== undefined) scope.outputs.add(alias);
    }
    return scope;
  }

  get prefix(): string | undefined {
    const [first] = this.tables.values();
    return first?.prefix ?? this.outer?.prefix;
  }

  /** In `eb.selectFrom("comments")`, Kysely's types mean the table that goes by that alias. */
  tableOf(node: OperationNode): Table | undefined {
    if (!TableNode.is(node) || node.table.schema) return boundTable(node);
    return boundTable(node) ?? this.#aliased(node.table.identifier.name)?.[1];
  }

  /** Gives nothing for a name that only the server can judge, and throws for one that is certainly wrong. */
  find(name: string, alias: string | undefined): { alias: string; field: Field } | undefined {
    if (alias !== undefined) {
      const [actual = alias, table] = this.#aliased(alias) ?? [];
      return table && { alias: actual, field: table.shape.storedField(name) };
    }
    const shapes = [];
    for (let scope: Scope | undefined = this; scope; scope = scope.outer) {
      for (const [candidate, table] of scope.tables) {
        if (table?.shape.fields.has(name)) return { alias: candidate, field: table.shape.storedField(name) };
        if (table) shapes.push(table.shape);
      }
      if (scope.outputs.has(name) || [...scope.tables.values()].includes(undefined)) return undefined;
    }
    if (!shapes[0]) return undefined;
    const known = shapes.flatMap((shape) => [...shape.fields.keys()]);
    throw unknownName(shapes[0].name, "field", name, known);
  }

  /**
   * Finds a table by its alias. TypeScript accepts the name of any of a model's sources as that alias, so this does
   * too.
   */
  #aliased(alias: string): [alias: string, table: Table | undefined] | undefined {
    if (this.tables.has(alias)) return [alias, this.tables.get(alias)];
    const bySource = [...this.tables].find(
      ([own, table]) => own === table?.alias && table.shape.tables.includes(alias),
    );
    return this.outer ? (this.outer.#aliased(alias) ?? bySource) : bySource;
  }
}
