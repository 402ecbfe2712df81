import {
  AggregateFunctionNode,
  AliasNode,
  AndNode,
  type BinaryOperationNode,
  ColumnNode,
  createQueryId,
  FromNode,
  FunctionNode,
  IdentifierNode,
  isExpression,
  type OperationNode,
  OperationNodeTransformer,
  OperatorNode,
  type OrderByItemNode,
  PostgresQueryCompiler,
  type RawBuilder,
  ReferenceNode,
  type RootOperationNode,
  SelectionNode,
  SelectQueryNode,
  TableNode,
  type UnaryOperationNode,
} from "kysely";
import { MoultError } from "../../../core/errors.js";
import { invalidValue } from "../../../repo/errors.js";
import type { Field } from "../../../repo/field.js";
import { parenthesized } from "../../../repo/query/expressions.js";
import type { Statement } from "../../../repo/query/query.js";
import type { Table } from "../../../repo/shape.js";
import { encodeParameters } from "../values/encode.js";
import { bindOperand } from "./comparisons.js";
import type { ColumnReferenceNode } from "./nodes.js";
import { boundTable, Scope } from "./scope.js";

export interface Compiled extends Statement {
  /** The fields whose values the outermost select list gives, by their names there. */
  outputs: ReadonlyMap<string, Field>;
}

const MAX_PARAMETERS = 65_535;
/** Functions whose result has the type of their first argument, and so is read as that field. */
const TYPE_KEEPING = new Set(["min", "max", "coalesce"]);

/** Turns the names of fields into columns, puts tables in their schemas, and encodes values for their fields. */
class Resolver extends OperationNodeTransformer {
  readonly outputs = new Map<string, Field>();
  #scope: Scope;
  #depth = 0;

  constructor(scope: Scope) {
    super();
    this.#scope = scope;
  }

  protected override transformSelectQuery(node: SelectQueryNode): SelectQueryNode {
    const outer = this.#scope;
    const from = node.from && FromNode.create(node.from.froms.map((item) => this.#bind(item)));
    const joins = node.joins?.map((join) => ({ ...join, table: this.#bind(join.table) }));
    this.#scope = Scope.of(node, outer);
    this.#depth += 1;
    const resolved = super.transformSelectQuery({ ...node, from, joins });
    this.#depth -= 1;
    this.#scope = outer;
    return resolved;
  }

  protected override transformSelection(node: SelectionNode): SelectionNode {
    const { selection } = node;
    const field = this.#fieldOf(AliasNode.is(selection) ? selection.node : selection);
    const resolved = super.transformSelection(node);
    if (!field) return resolved;
    const alias = AliasNode.is(selection) && IdentifierNode.is(selection.alias) ? selection.alias.name : undefined;
    if (this.#depth === 1) this.outputs.set(alias ?? field.name, field);
    if (alias !== undefined || field.name === field.column) return resolved;
    return SelectionNode.create(AliasNode.create(resolved.selection, IdentifierNode.create(field.name)));
  }

  protected override transformTable(node: TableNode): TableNode {
    const table = boundTable(node);
    const schema = table && (table.shape.schema ?? table.prefix ?? this.#scope.prefix);
    return table && schema !== undefined ? TableNode.createWithSchema(schema, table.source) : node;
  }

  protected override transformReference(node: ReferenceNode): ReferenceNode {
    const found = this.#lookUp(node);
    return found ? ReferenceNode.create(ColumnNode.create(found.field.column), TableNode.create(found.alias)) : node;
  }

  /** As in SQL, a name in the select list wins over a field of the same name. */
  protected override transformOrderByItem(node: OrderByItemNode): OrderByItemNode {
    const { orderBy } = node;
    const column = ReferenceNode.is(orderBy) && !orderBy.table ? orderBy.column : orderBy;
    // The item's parent is the `order by`, whose parent is a select, a window or an aggregate.
    const inSelect = SelectQueryNode.is(this.nodeStack.at(-3) ?? node);
    const isOutput = inSelect && ColumnNode.is(column) && this.#scope.outputs.has(column.column.name);
    return isOutput ? node : super.transformOrderByItem(node);
  }

  protected override transformBinaryOperation(node: BinaryOperationNode): BinaryOperationNode {
    return super.transformBinaryOperation(bindOperand(node, this.#fieldOf(node.leftOperand)));
  }

  protected override transformAnd(node: AndNode): AndNode {
    return super.transformAnd(AndNode.create(parenthesized(node.left), parenthesized(node.right)));
  }

  protected override transformUnaryOperation(node: UnaryOperationNode): UnaryOperationNode {
    const isNot = OperatorNode.is(node.operator) && node.operator.operator === "not";
    return super.transformUnaryOperation(isNot ? { ...node, operand: parenthesized(node.operand) } : node);
  }

  /** Ties a table that a subquery names by an outer alias to that alias's model. */
  #bind(item: OperationNode): OperationNode {
    const table = AliasNode.is(item) ? item.node : item;
    const bound = this.#scope.tableOf(table);
    if (!bound || !TableNode.is(table)) return item;
    return AliasNode.create({ ...table, bound } as TableNode, AliasNode.is(item) ? item.alias : table.table.identifier);
  }

  #lookUp(node: ReferenceNode): ReturnType<Scope["find"]> {
    if ((node as Partial<ColumnReferenceNode>).resolved || !ColumnNode.is(node.column)) return undefined;
    return this.#scope.find(node.column.column.name, node.table?.table.identifier.name);
  }

  #fieldOf(node: OperationNode | undefined): Field | undefined {
    if (!node) return undefined;
    if (ReferenceNode.is(node)) return this.#lookUp(node)?.field;
    if (AggregateFunctionNode.is(node) && TYPE_KEEPING.has(node.func)) return this.#fieldOf(node.aggregated[0]);
    if (FunctionNode.is(node) && TYPE_KEEPING.has(node.func)) return this.#fieldOf(node.arguments[0]);
    if (!SelectQueryNode.is(node)) return undefined;
    const selection = node.selections?.[0]?.selection;
    const subquery = new Resolver(Scope.of(node, this.#scope));
    return subquery.#fieldOf(selection && AliasNode.is(selection) ? selection.node : selection);
  }
}

/** `tables` are those that an insert, update or delete names outside any select. */
export function compile(source: { toOperationNode(): RootOperationNode }, tables: [string, Table][] = []): Compiled {
  const resolver = new Resolver(new Scope(tables));
  const node = resolver.transformNode(source.toOperationNode());
  const { sql, parameters } = new PostgresQueryCompiler().compileQuery(node, createQueryId());
  if (parameters.length > MAX_PARAMETERS) {
    throw new MoultError("too_many_parameters", `The query has ${parameters.length} parameters.`, {
      hint: `PostgreSQL takes at most ${MAX_PARAMETERS}. Pass a long list as one array.`,
    });
  }
  return { sql, parameters: encodeParameters(sql, parameters), outputs: resolver.outputs };
}

/** For a statement on one table. */
export function compileFor(table: Table, statement: { toOperationNode(): RootOperationNode }): Compiled {
  return compile(statement, [[table.alias, table]]);
}

export function compileNode(node: SelectQueryNode): Compiled {
  return compile({ toOperationNode: () => node });
}

/** What `repo.query` was given: text with its parameters, or the result of the `sql` tag. */
export function compileRaw(statement: unknown, values: readonly unknown[]): Statement {
  if (typeof statement === "string") return { sql: statement, parameters: encodeParameters(statement, values) };
  if (isExpression(statement)) return compile(statement as RawBuilder<unknown>);
  throw invalidValue("The statement", "is neither text nor a query", 'Import sql from "moult/repo" for queries.');
}
