import type { ColumnOverrides } from "../../../model/fields/field-types.js";
import { COLUMN_OVERRIDES } from "../../../model/options/option-rules.js";
import { checkOptions } from "../../../model/options/rules.js";
import type { ResolvedField } from "../../../model/resolve/fields.js";
import { hintsOf, object } from "../../compile/normal-form.js";
import { optionalSql, parameterList, valueSql } from "../../compile/option-sql.js";
import { refuse } from "../../compile/refusals.js";
import type { Relation } from "../../compile/relation.js";
import type { Column, SchemaObject, Sql } from "../../schema/objects.js";
import { chosenStorage } from "./compile.js";

/** A column and its default, as a child inherits them from its parent tables. */
interface FromParents {
  column: Column;
  default?: Sql;
}

export function fromParentsOf(parentObjects: readonly SchemaObject[]): Map<string, FromParents> {
  const fromParents = new Map<string, FromParents>();
  for (const found of parentObjects) {
    if (found.kind === "default") {
      const known = fromParents.get(found.name);
      if (known) known.default ??= found.expression;
    } else if (found.kind === "column") {
      const known = fromParents.get(found.name);
      if (!known) fromParents.set(found.name, { column: found });
      else if (found.notNull) known.column = { ...known.column, notNull: true };
    }
  }
  return fromParents;
}

/** A column that a table only inherits, with its default. */
export function inheritedColumn(
  field: ResolvedField & { inKey: boolean },
  { column, default: parentDefault }: FromParents,
  overrides: ColumnOverrides,
  { schema, table, scope }: Relation,
): SchemaObject[] {
  checkOptions(overrides, COLUMN_OVERRIDES);
  const { name, type, collation, virtual } = column;
  const copy = object("column", {
    schema,
    table,
    name,
    type,
    collation,
    virtual,
    notNull: field.inKey || (overrides.null === undefined ? column.notNull : !overrides.null),
    generated: optionalSql(overrides.generated, scope) ?? column.generated,
    storage: overrides.storage === undefined ? column.storage : chosenStorage(overrides.storage, type),
    compression: overrides.compression === undefined ? column.compression : overrides.compression,
    statistics: overrides.statistics,
    parameters: parameterList(overrides.parameters),
    inherited: "only",
    comment: overrides.comment,
    hints: column.hints && hintsOf(column.hints),
  });
  const expression =
    overrides.default === undefined ? parentDefault : valueSql(overrides.default, scope, type, field.type);
  return expression === undefined ? [copy] : [copy, object("default", { schema, table, name, expression })];
}

/**
 * For a column that both a child table and its parent declare: the child's objects, with the parent's `NOT NULL`,
 * generation expression and default where the child sets none.
 */
export function redeclaredColumn(field: ResolvedField, own: SchemaObject[], fromParents: FromParents): SchemaObject[] {
  const [column, ...rest] = own as [Column, ...SchemaObject[]];
  const parent = fromParents.column;
  refuse(column.type !== parent.type, `it is ${column.type}, and ${parent.type} in the parent`, "Give both one type.");
  const { schema, table, name } = column;
  const notNull = column.notNull ?? (field.options.null === undefined && parent.notNull);
  const merged = object("column", {
    ...column,
    notNull,
    generated: column.generated ?? parent.generated,
    inherited: "also",
  });
  if (fromParents.default === undefined || field.hasDefault || field.options.default === null) return [merged, ...rest];
  return [merged, object("default", { schema, table, name, expression: fromParents.default }), ...rest];
}
