import type { EnumType } from "../../../model/declarations/types.js";
import type { Field } from "../../../model/fields/field-types.js";
import type { Index } from "../../../model/indexes.js";
import type { Fields, ModelOptions } from "../../../model/model.js";
import type { SqlFragment } from "../../../model/sql.js";
import type { Row } from "../../connection/session.js";
import type { QualifiedName } from "../../schema/objects.js";
import type { ColumnDefinition, ConstraintDefinition } from "./declarations.js";
import type { SqlInput } from "./sql-input.js";

/** A name in the default schema, as it is, with no quotes; or a name with its schema. */
export type ObjectName = string | QualifiedName;

/** What `alterTable` can change. An option that is left out has its default. */
export type TableSettings = Pick<
  ModelOptions,
  "comment" | "parameters" | "unlogged" | "replicaIdentity" | "rowSecurity" | "forceRowSecurity"
>;

export interface Concurrently {
  /** Blocks no writer. The migration must export `transaction = false`. */
  concurrently?: boolean;
}

/**
 * What a migration's function is given. Commands run in the order of the calls. A `drop` can be reversed if it is
 * given the definition that `create` or `add` would take.
 *
 * @example
 * export function change(m: MigrationBuilder): void {
 *   m.addColumn("weather", "wind", field.float({ default: 0 }));
 *   m.createIndex("weather", index("wind"));
 * }
 */
export interface MigrationBuilder {
  /** Takes what `schema()` takes, so the table gets an `id` unless it has another key. */
  createTable(table: ObjectName, fields: Fields, options?: ModelOptions): void;
  alterTable(table: ObjectName, settings: TableSettings, options?: { from?: TableSettings }): void;
  renameTable(table: ObjectName, to: string): void;
  dropTable(table: ObjectName, fields?: Fields, options?: ModelOptions): void;

  addColumn(table: ObjectName, name: string, definition: ColumnDefinition): void;
  /** Without `from` it sets the type and the options that are given, and cannot be reversed. */
  alterColumn(table: ObjectName, name: string, definition: Field, options?: { from?: Field }): void;
  renameColumn(table: ObjectName, name: string, to: string): void;
  dropColumn(table: ObjectName, name: string, definition?: ColumnDefinition): void;

  createIndex(table: ObjectName, index: Index, options?: Concurrently): void;
  alterIndex(table: ObjectName, index: Index, options: Concurrently & { from: Index }): void;
  renameIndex(table: ObjectName, name: string, to: string): void;
  dropIndex(table: ObjectName, index: Index | string, options?: Concurrently): void;

  addConstraint(table: ObjectName, constraint: ConstraintDefinition): void;
  alterConstraint(table: ObjectName, constraint: ConstraintDefinition, options: { from: ConstraintDefinition }): void;
  /** Checks the rows against a constraint that was added with `notValid`. Its reverse does nothing. */
  validateConstraint(table: ObjectName, name: string): void;
  renameConstraint(table: ObjectName, name: string, to: string): void;
  dropConstraint(table: ObjectName, constraint: ConstraintDefinition | string): void;

  createEnum(type: EnumType): void;
  createEnum(name: ObjectName, labels: readonly string[]): void;
  /** It cannot be reversed, since PostgreSQL cannot drop a label. */
  addEnumLabel(name: ObjectName, label: string, position?: { before: string } | { after: string }): void;
  renameEnumLabel(name: ObjectName, label: string, to: string): void;
  renameEnum(name: ObjectName, to: string): void;
  dropEnum(type: EnumType): void;
  dropEnum(name: ObjectName, labels?: readonly string[]): void;

  /** Runs any SQL. With `down` it can be reversed, and an empty `down` does nothing. */
  execute(up: SqlInput, down?: SqlInput): void;
  /** Runs one statement now, after the commands before it, and gives its rows. Parameters are `$1`, `$2` and so on. */
  query<R = Row>(sql: string | SqlFragment, parameters?: readonly unknown[]): Promise<R[]>;
}

/** The builder's methods for one kind of object. */
export type Methods<Kind extends string> = Pick<MigrationBuilder, keyof MigrationBuilder & `${string}${Kind}${string}`>;
