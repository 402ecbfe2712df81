import { kindOf, listOf, type OneOrMany } from "../../../model/declaration.js";
import type { EnumType } from "../../../model/declarations/types.js";
import type { BelongsTo } from "../../../model/fields/associations.js";
import { field } from "../../../model/fields/field.js";
import type { Field } from "../../../model/fields/field-types.js";
import type { Constraint, Index, PrimaryKeyOptions } from "../../../model/indexes.js";
import { type Fields, type Model, type ModelOptions, schema } from "../../../model/model.js";
import type { CheckOptions } from "../../../model/options/table-options.js";
import type { SqlFragment } from "../../../model/sql.js";
import { compile } from "../../compile/compile.js";
import type { KnownTypes } from "../../plan/standalone.js";
import { idOf, parentOf } from "../../schema/ids.js";
import type { QualifiedName, Schema, SchemaObject } from "../../schema/objects.js";

export type ColumnDefinition = Field | BelongsTo;

/** `unique()`, `exclusion()` or `foreignKey()` as in a model, a named check, or a primary key. */
export type ConstraintDefinition =
  | Constraint
  | ({ name: string; check: SqlFragment } & Omit<CheckOptions, "expression">)
  | ({ primaryKey: OneOrMany<string> } & Omit<PrimaryKeyOptions, "fields">);

function rootOf(object: SchemaObject, compiled: Schema): SchemaObject {
  const parent = compiled.get(parentOf(object) ?? "");
  return parent ? rootOf(parent, compiled) : object;
}

/** The names that an index or a constraint gives for the columns of its own table. */
function columnsIn(part: Index | Constraint): string[] {
  const keys = "keys" in part ? part.keys : part.fields;
  const named = keys.map((key) => (typeof key === "object" && "field" in key ? key.field : key));
  const included = "include" in part.options ? (part.options.include ?? []) : [];
  return [...named, ...included].filter((name) => typeof name === "string");
}

/** Turns what a migration declares into schema objects, by way of a model that has only that in it. */
export class Declarations {
  readonly defaultSchema: string;

  constructor(defaultSchema: string) {
    this.defaultSchema = defaultSchema;
  }

  /** Tables and their parts. The types and functions that they use have migrations of their own. */
  table({ schema: schemaName, name }: QualifiedName, fields: Fields, options: ModelOptions): SchemaObject[] {
    const model = schema(name, fields, { schema: schemaName, ...options } as never) as Model;
    const compiled = compile([model], { defaultSchema: this.defaultSchema }).schema;
    return [...compiled.values()].filter((object) => rootOf(object, compiled).kind === "table");
  }

  /** With its default, and whatever else the field brings, such as a foreign key and an index. */
  column(table: QualifiedName, name: string, definition: ColumnDefinition): SchemaObject[] {
    const options: ModelOptions = definition?.options?.primaryKey ? {} : { primaryKey: false };
    return this.table(table, { [name]: definition }, options).filter(({ kind }) => kind !== "table");
  }

  /** The types of these fields that are not built in. */
  types(table: QualifiedName, name: string, fields: Field[]): KnownTypes {
    const { defaultSchema } = this;
    const objects = fields.flatMap((value) => {
      const model = schema(table.name, { [name]: value }, value.options.primaryKey ? {} : { primaryKey: false });
      return [...compile([model], { defaultSchema }).schema.values()];
    });
    return { objects: objects.filter((object) => idOf(object).startsWith("type:")), defaultSchema };
  }

  index(table: QualifiedName, index: Index): SchemaObject[] {
    return this.parts(table, kindOf(index) === "index" ? columnsIn(index) : [], { indexes: [index] });
  }

  constraint(table: QualifiedName, definition: ConstraintDefinition): SchemaObject[] {
    if ("check" in definition) {
      const { name, check, ...options } = definition;
      return this.parts(table, [], { checks: { [name ?? ""]: { expression: check, ...options } } });
    }
    if ("primaryKey" in definition) {
      const { primaryKey, ...options } = definition;
      const fields = listOf(primaryKey);
      return this.parts(table, [...fields, ...(options.include ?? [])], { primaryKey: { fields, ...options } });
    }
    return this.parts(table, kindOf(definition) ? columnsIn(definition) : [], { constraints: [definition] });
  }

  enum(type: EnumType): SchemaObject[] {
    const compiled = compile([type], { defaultSchema: this.defaultSchema }).schema;
    return [...compiled.values()].filter(({ kind }) => kind !== "schema");
  }

  /** The table is not at hand, so columns of any type stand in for those that are named. */
  private parts(table: QualifiedName, columns: string[], options: ModelOptions): SchemaObject[] {
    const fields = Object.fromEntries(columns.map((name) => [name, field.text()]));
    const objects = this.table(table, fields, { primaryKey: false, ...options });
    return objects.filter(({ kind }) => kind !== "table" && kind !== "column");
  }
}
