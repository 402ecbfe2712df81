import type { Expression } from "kysely";
import type { UpdateOf } from "../../model/infer.js";
import type { Model } from "../../model/model.js";
import type { Changeset } from "../changeset/changeset.js";
import type { Errors } from "../changeset/issues.js";
import type { BuilderOf, Condition, NoJoins, Operands } from "../query/types.js";
import type { FieldName, TableChoice, Values } from "../types.js";

export type WriteAction = "insert" | "update" | "delete";

type Assigned<M extends Model> = { [Name in keyof UpdateOf<M>]: UpdateOf<M>[Name] | Expression<UpdateOf<M>[Name]> };

/** Values or expressions by field, or a function of Kysely's expression builder that gives them. */
export type Assignments<M extends Model, DB = Operands<M, NoJoins>> =
  Assigned<M> | ((eb: BuilderOf<DB>) => Assigned<M>);

/** `excluded` is the row that was to be inserted. */
type ConflictTables<M extends Model> = Operands<M, NoJoins> & { excluded: Values<M, "write"> };

/** What an insert does where the row is there already. Without `replace` or `set`, it does nothing. */
export interface OnConflict<M extends Model> {
  /** The fields or the expression of a unique index, or a constraint. The primary key unless given. */
  target?: FieldName<M> | readonly FieldName<M>[] | { constraint: string } | Expression<unknown>;
  /** The condition of a partial index. */
  targetWhere?: Condition<Operands<M, NoJoins>>;
  /** The fields that take their new values. `all` is those that were given, but the key and `inserted_at`. */
  replace?: "all" | readonly FieldName<M>[];
  set?: Assignments<M, ConflictTables<M>>;
  /** Updates only where this holds. */
  where?: Condition<ConflictTables<M>>;
}

export interface InsertOptions<M extends Model> extends TableChoice<M> {
  onConflict?: "nothing" | OnConflict<M>;
}

/** Options with which an insert always writes a row. */
export interface SureInsertOptions<M extends Model> extends TableChoice<M> {
  onConflict?: OnConflict<M> & { where?: undefined } & ({ replace: unknown } | { set: unknown });
}

/** What the write of a changeset gives: the row, or the changeset with its errors. */
export type WriteResult<M extends Model, R> =
  { ok: true; row: R } | { ok: false; errors: Errors; changeset: Changeset<M> };
