import type { Expression } from "kysely";
import type { UpdateOf } from "../../model/infer.js";
import type { Model } from "../../model/model.js";
import type { FieldName, Values } from "../types.js";
import type { BuilderOf, Condition, NoJoins, Operands } from "./types.js";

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

/** `OnConflict`, without its types. */
export interface Conflict {
  target?: string | readonly string[] | { constraint: string } | Expression<unknown>;
  targetWhere?: unknown;
  replace?: "all" | readonly string[];
  set?: unknown;
  where?: unknown;
}
