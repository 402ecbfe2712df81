import type { Db, Document } from "mongodb";
import type { BelongsTo } from "../../model/fields/associations.js";
import type { Field } from "../../model/fields/field-types.js";
import type { Index, Unique } from "../../model/indexes.js";
import type { Fields, ModelOptions } from "../../model/model.js";

export type CollectionSettings = Pick<ModelOptions, "comment" | "mongodb">;

/**
 * What a migration's function is given on MongoDB. The methods have the names that they have on PostgreSQL: a table
 * is a collection, and a column is a field. Commands run in the order of the calls. A `drop` can be reversed if it is
 * given the definition that `create` or `add` would take.
 *
 * @example
 * export function change(m: MigrationBuilder): void {
 *   m.createTable("events", { kind: field.string() }, { mongodb: { capped: { size: 1_000_000 } } });
 *   m.createIndex("events", index("kind"));
 * }
 */
export interface MigrationBuilder {
  /** Takes what `schema()` takes. */
  createTable(collection: string, fields: Fields, options?: ModelOptions): void;
  /** Without `from` it changes the settings that are given, and cannot be reversed. */
  alterTable(collection: string, settings: CollectionSettings, options?: { from?: CollectionSettings }): void;
  renameTable(collection: string, to: string): void;
  dropTable(collection: string, fields?: Fields, options?: ModelOptions): void;

  /** Adds the field to the validator, and gives documents its default or its backfill. */
  addColumn(collection: string, name: string, definition: Field | BelongsTo): void;
  /** `definition` is the whole new definition. It converts values, and refuses to round any. */
  alterColumn(collection: string, name: string, definition: Field, options?: { from?: Field }): void;
  renameColumn(collection: string, name: string, to: string): void;
  /** Removes the field from the validator, and from every document. */
  dropColumn(collection: string, name: string, definition?: Field | BelongsTo): void;

  /** Creates the collection too, if it is missing. */
  createIndex(collection: string, index: Index): void;
  alterIndex(collection: string, index: Index, options: { from: Index }): void;
  dropIndex(collection: string, index: Index | string): void;
  addConstraint(collection: string, constraint: Unique): void;
  dropConstraint(collection: string, constraint: Unique | string): void;

  /** Runs any command of the database. With `down` it can be reversed, and a `down` of `null` does nothing. */
  command(up: Document, down?: Document | null): void;
  /** Makes the change that `gen.migration --auto` wrote down. */
  applyTransition(transition: unknown): void;
  /** The driver's database. What is sent through it runs after the commands before it. A `change` that uses it cannot be reversed. */
  readonly db: Db;
}
