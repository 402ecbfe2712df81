import type { ColumnType } from "kysely";
import type { ColumnsOf, TableOf } from "../../model/infer.js";
import type { Model } from "../../model/model.js";
import type { Side } from "../../repo/types.js";

/** Only the Repo applies a field's `as` option. A plain driver gives every bigint and decimal as a string. */
type Unconverted<Read, Write> = bigint extends Write
  ? string | Extract<Read, null>
  : readonly bigint[] extends Write
    ? string[] | Extract<Read, null>
    : Read;

type KyselyColumn<C, Read = Side<C, "read">, Write = Side<C, "write">> =
  Side<C, "insert"> extends "never"
    ? ColumnType<Unconverted<Read, Write>, never, never>
    : ColumnType<Unconverted<Read, Write>, Side<C, "insert"> extends "optional" ? Write | undefined : Write, Write>;

type KyselyTable<M extends Model, C = ColumnsOf<M>> = {
  [Name in keyof C as Side<C[Name], "column"> & string]: KyselyColumn<C[Name]>;
};

/**
 * The tables of some models, by their columns' names, for a plain Kysely instance. Give its pool `typeParsers`.
 *
 * @example
 * const db = new Kysely<Database<typeof models>>({ dialect: new PostgresDialect({ pool }) });
 */
export type Database<Models> = {
  [M in Extract<
    Models extends readonly unknown[] ? Models[number] : Models[keyof Models],
    Model
  > as TableOf<M>]: KyselyTable<M>;
};
